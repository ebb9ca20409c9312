// Reads Rhock's assembly, .s: a label, a directive or an instruction on each
// line.

#include "dialects/rhock/assembler.h"

#include "compiler/diagnostics.h"
#include "dialects/rhock/fields.h"
#include "dialects/words.h"

#include <string.h>

// A directive or an instruction. No more than FIELD_LIMIT operands are kept.
enum {
    FIELD_LIMIT = RHOCK_NAME_SIZE
};

typedef struct item {
    span line, name;
    span operands[FIELD_LIMIT];
    uint32_t count;
} item;

static item split(span line, span rest)
{
    item it = {.line = line, .name = rhock_take_field(&rest)};
    for (; rest.length; it.count++) {
        span field = rhock_take_field(&rest);
        if (it.count < FIELD_LIMIT) {
            it.operands[it.count] = field;
        }
    }
    return it;
}

static span unquoted(span field)
{
    return rhock_is_string(field)
               ? (span){field.source, field.offset + 1, field.length - 2}
               : field;
}

// Reports a pasted character outside the item's strings, if it has one. That
// explains an error better than what follows from it.
static bool report_hazard(rhock_assembler *as, const item *it)
{
    for (span rest = it->line; rest.length;) {
        span field = rhock_take_field(&rest);
        if (!rhock_is_string(field) &&
            word_report_hazard(as->compiler, field)) {
            return true;
        }
    }
    return false;
}

static int32_t read_raw(rhock_assembler *as, span field)
{
    uint32_t length = 0;
    bool saturated = false;
    const char *text = arena_copy(as->arena, word_text(field), field.length);
    int32_t raw = rhock_raw(text, &length, &saturated);
    if (saturated) {
        report_warning(as->compiler, field,
                       "numbers run from -2147483.648 to 2147483.647, so this "
                       "one is taken as the nearer of those");
    } else if (length < field.length &&
               !word_report_hazard(as->compiler, field)) {
        report_warning(as->compiler, field, "this number is read as '%.*s'",
                       length ? (int)length : 1, length ? text : "0");
    }
    return raw;
}

// For directives, which the original lets take any field as a number.
static uint32_t read_integer(rhock_assembler *as, span field)
{
    uint32_t value = rhock_integer(field);
    if (!rhock_is_number(field) && !word_report_hazard(as->compiler, field)) {
        report_warning(as->compiler, field, "this number is read as '%u'",
                       (unsigned)value);
    }
    return value;
}

// Gives the bytes that were just added, and the code's end, their place.
static void place_code(rhock_assembler *as, span where)
{
    rhock_object *object = as->object;
    vec_last(&object->places).where = where;
    while (object->places.count <= object->code.count) {
        vec_push(as->arena, &object->places, (rhock_place){.where = where});
    }
}

// ---- Labels and variables --------------------------------------------------

static rhock_symbol *define(rhock_assembler *as, span name)
{
    rhock_symbol *it = arena_new(as->arena, rhock_symbol);
    it->name = arena_copy(as->arena, word_text(name), name.length);
    it->where = name;
    const rhock_symbol *earlier =
        map_get(&as->symbols_by_name, it->name, name.length);
    if (earlier) {
        report_error(as->compiler, name, "'%s' is defined twice", it->name);
        report_note(as->compiler, earlier->where, "the first is here");
    } else {
        map_put(as->arena, &as->symbols_by_name, it->name, name.length, it);
        vec_push(as->arena, &as->symbols, it);
    }
    return it;
}

static void add_entry(rhock_assembler *as, span where, rhock_entry entry)
{
    if (as->object->entries.count == RHOCK_COUNT_LIMIT) {
        report_error(as->compiler, where, "a program has %d threads at most",
                     RHOCK_COUNT_LIMIT);
    }
    vec_push(as->arena, &as->object->entries, entry);
}

static void read_label(rhock_assembler *as, span line)
{
    rhock_object *object = as->object;
    span name = {line.source, line.offset, line.length - 1};
    // Such a label could be meant as `main`, and the program would do nothing.
    word_report_hazard(as->compiler, name);
    rhock_symbol *label = define(as, name);
    label->address = object->code.count;
    label->is_entry = as->next_is_entry || word_is(name, "main");
    if (label->is_entry) {
        label->index = object->entries.count;
        uint8_t state = as->next_is_stopped ? RHOCK_STOPPED : RHOCK_RUNNING;
        add_entry(as, name, (rhock_entry){state, (uint16_t)label->address});
    }
    as->next_is_entry = as->next_is_stopped = false;
    place_code(as, line);
    if (!vec_last(&object->places).label) {
        vec_last(&object->places).label = label->name;
    }
}

// ---- Directives ------------------------------------------------------------

static void read_id(rhock_assembler *as, const item *it)
{
    as->object->id = read_integer(as, it->operands[0]);
    as->object->anonymous = false;
}

static void set_name(rhock_object *object, const char *text, size_t size)
{
    memset(object->name, 0, RHOCK_NAME_SIZE);
    memcpy(object->name, text, size < RHOCK_NAME_SIZE ? size : RHOCK_NAME_SIZE);
}

static void read_name(rhock_assembler *as, const item *it)
{
    span name = unquoted(it->operands[0]);
    if (!report_hazard(as, it)) {
        set_name(as->object, word_text(name), name.length);
    }
}

static void read_variable(rhock_assembler *as, const item *it)
{
    rhock_object *object = as->object;
    if (object->variables.count == RHOCK_COUNT_LIMIT) {
        report_error(as->compiler, it->line,
                     "a program has %d variables at most", RHOCK_COUNT_LIMIT);
    }
    word_report_hazard(as->compiler, it->operands[0]);
    rhock_symbol *variable = define(as, it->operands[0]);
    variable->is_variable = true;
    variable->index = object->variables.count;
    int32_t initial = it->count > 1 ? read_raw(as, it->operands[1]) : 0;
    vec_push(as->arena, &object->variables,
             (rhock_variable){variable->name, initial});
}

static void read_thread(rhock_assembler *as, const item *it)
{
    (void)it;
    as->next_is_entry = true;
}

static void read_stopped(rhock_assembler *as, const item *it)
{
    (void)it;
    as->next_is_stopped = true;
}

static void read_native(rhock_assembler *as, const item *it)
{
    uint32_t *address = arena_new(as->arena, uint32_t);
    *address = RHOCK_FIRST_NATIVE + read_integer(as, it->operands[1]);
    map_put(as->arena, &as->natives, word_text(it->operands[0]),
            it->operands[0].length, address);
}

// The last three are ours. With them, a listing can say all that an object can.
static void read_bytes(rhock_assembler *as, const item *it)
{
    for (uint32_t i = 0; i < it->count; i++) {
        buffer_byte(as->arena, &as->object->code,
                    (uint8_t)read_integer(as, it->operands[i]));
    }
    place_code(as, it->line);
}

static void read_name_bytes(rhock_assembler *as, const item *it)
{
    for (uint32_t i = 0; i < RHOCK_NAME_SIZE; i++) {
        as->object->name[i] =
            i < it->count ? (uint8_t)read_integer(as, it->operands[i]) : 0;
    }
}

static void read_entry(rhock_assembler *as, const item *it)
{
    uint16_t address = (uint16_t)read_integer(as, it->operands[0]);
    uint8_t state = (uint8_t)read_integer(as, it->operands[1]);
    add_entry(as, it->line, (rhock_entry){state, address});
}

static const struct directive {
    const char *name;
    uint32_t least, most;
    const char *takes;
    void (*read)(rhock_assembler *as, const item *it);
} directives[] = {
    {"id", 1, 1, "a number", read_id},
    {"name", 1, 1, "one word, or a string", read_name},
    {"variable", 1, 2, "a name, and may take a value", read_variable},
    {"thread", 0, 0, "nothing", read_thread},
    {"stopped", 0, 0, "nothing", read_stopped},
    {"native", 2, 2, "a name and a number", read_native},
    {"bytes", 1, FIELD_LIMIT, "1 to 16 numbers", read_bytes},
    {"namebytes", 1, FIELD_LIMIT, "1 to 16 numbers", read_name_bytes},
    {"entry", 2, 2, "an address and a state", read_entry}};

static void read_directive(rhock_assembler *as, span line)
{
    item it =
        split(line, (span){line.source, line.offset + 1, line.length - 1});
    suggestion hint = {.wrong = word_text(it.name), .length = it.name.length};
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        const struct directive *directive = &directives[i];
        if (!word_is(it.name, directive->name)) {
            suggestion_offer(&hint, directive->name);
            continue;
        }
        if (it.count >= directive->least && it.count <= directive->most) {
            directive->read(as, &it);
        } else if (!report_hazard(as, &it)) {
            report_error(as->compiler, line, "'.%s' takes %s", directive->name,
                         directive->takes);
        }
        return;
    }
    if (!report_hazard(as, &it)) {
        report_error(as->compiler, it.name, "unknown directive '.%.*s'%s",
                     (int)it.name.length, word_text(it.name),
                     suggestion_text(as->arena, &hint));
    }
}

// ---- Instructions ----------------------------------------------------------

static bool takes_name(char kind)
{
    return kind == 'V' || kind == 'T' || kind == 'A';
}

static bool fits(const rhock_form *form, const item *it)
{
    bool all = strlen(form->operands) == it->count;
    for (uint32_t i = 0; all && i < it->count; i++) {
        char kind = form->operands[i];
        all = kind == 'S'
                  ? rhock_is_string(it->operands[i])
                  : takes_name(kind) || rhock_is_number(it->operands[i]);
    }
    return all;
}

static void add_string(rhock_assembler *as, span field)
{
    span text = unquoted(field);
    if (text.length > RHOCK_COUNT_LIMIT) {
        report_error(as->compiler, field,
                     "a string has %d bytes at most, but this has %u",
                     RHOCK_COUNT_LIMIT, (unsigned)text.length);
        return;
    }
    buffer_byte(as->arena, &as->object->code, (uint8_t)text.length);
    buffer_add(as->arena, &as->object->code, word_text(text), text.length);
}

static void encode(rhock_assembler *as, const rhock_form *form, const item *it)
{
    buffer *code = &as->object->code;
    buffer_byte(as->arena, code, (uint8_t)form->opcode);
    uint32_t value = 0;
    for (uint32_t i = 0; i < it->count; i++) {
        char kind = form->operands[i];
        span field = it->operands[i];
        if (kind == 'S') {
            add_string(as, field);
            continue;
        }
        if (!rhock_is_number(field)) {
            // Only a program's id comes before a name.
            vec_push(as->arena, &as->holes,
                     (rhock_hole){field, kind, code->count, i > 0, value});
        }
        value =
            kind == 'F' ? (uint32_t)read_raw(as, field) : rhock_integer(field);
        rhock_add_field(as->arena, code, rhock_operand_size(kind), value);
    }
    place_code(as, it->line);
}

static const char *operand_title(char kind)
{
    switch (kind) {
    case 'S':
        return "\"STRING\"";
    case 'V':
        return "VARIABLE";
    case 'T':
        return "THREAD";
    case 'A':
        return "LABEL";
    case 'P':
        return "PROGRAM_ID";
    case 'E':
        return "EVENT_ID";
    default:
        return "NUMBER";
    }
}

static bool is_spelled(const rhock_form *form, span name)
{
    return word_is(name, form->mnemonic) || word_is(name, form->short_form);
}

// Says how the instruction is written, or which one was probably meant.
static void report_misfit(rhock_assembler *as, const item *it)
{
    const char *name =
        arena_copy(as->arena, word_text(it->name), it->name.length);
    suggestion hint = {.wrong = name, .length = it->name.length};
    buffer usage = {0};
    for (const rhock_form *form = rhock_forms; form->mnemonic; form++) {
        if (!is_spelled(form, it->name)) {
            suggestion_offer(&hint, *form->short_form ? form->short_form
                                                      : form->mnemonic);
            continue;
        }
        buffer_format(as->arena, &usage, "%s'%s", usage.count ? " or " : "",
                      name);
        for (const char *kind = form->operands; *kind; kind++) {
            buffer_format(as->arena, &usage, " %s", operand_title(*kind));
        }
        buffer_byte(as->arena, &usage, '\'');
    }
    if (usage.count) {
        report_error(as->compiler, it->line, "expected %s",
                     (const char *)usage.items);
    } else if (name[it->name.length - 1] == ':') {
        report_error(as->compiler, it->name, "a label needs a line of its own");
    } else {
        report_error(as->compiler, it->name, "unknown instruction '%s'%s", name,
                     suggestion_text(as->arena, &hint));
    }
}

static void read_instruction(rhock_assembler *as, span line)
{
    item it = split(line, line);
    for (const rhock_form *form = rhock_forms; form->mnemonic; form++) {
        if (is_spelled(form, it.name) && fits(form, &it)) {
            encode(as, form, &it);
            return;
        }
    }
    if (!report_hazard(as, &it)) {
        report_misfit(as, &it);
    }
}

// ---- The file --------------------------------------------------------------

static void read_line(rhock_assembler *as, span line)
{
    if (word_text(line)[line.length - 1] == ':') {
        read_label(as, line);
    } else if (*word_text(line) == '.') {
        read_directive(as, line);
    } else {
        read_instruction(as, line);
    }
}

rhock_assembler *rhock_parse(compiler *compiler, const source *text,
                             rhock_object *object)
{
    rhock_assembler *as = arena_new(&compiler->arena, rhock_assembler);
    *as = (rhock_assembler){
        .compiler = compiler, .arena = &compiler->arena, .object = object};
    object->anonymous = true;
    set_name(object, "main", strlen("main"));
    vec_push(as->arena, &object->places, (rhock_place){.where = {text, 0, 0}});

    uint32_t errors = compiler->error_count;
    vec_each (start, &text->lines) {
        span line = rhock_line_at(text, *start);
        if (line.length) {
            read_line(as, line);
        }
        if (rhock_binary_size(object) > RHOCK_SIZE_LIMIT) {
            report_error(compiler, line,
                         "here the object grows past %d bytes, its limit",
                         RHOCK_SIZE_LIMIT);
            break;
        }
        if (compiler->error_count - errors > DIAGNOSTIC_LIMIT) {
            break;
        }
    }
    return as;
}
