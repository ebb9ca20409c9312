// Reads a file line by line: its directives, tables and labels, and the files
// that it imports.

#include "compiler/diagnostics.h"
#include "compiler/source.h"
#include "dialects/macro/scanner.h"

#include <string.h>

typedef struct reader {
    scanner scanner;
    program *program;
    unit *unit;
    method *method; // NULL outside one
    bool in_table;
    unsigned import_depth;
} reader;

// ---- Declarations ----------------------------------------------------------

entry *macro_declare(program *program, scope *to, word name)
{
    entry *declared = arena_new(program->arena, entry);
    declared->name = name;
    declared->number = to->entries.count;
    vec_push(program->arena, &to->entries, declared);
    size_t length = strlen(name.text);
    const entry *first = map_get(&to->by_name, name.text, length);
    if (first) {
        report_error(program->compiler, name.where, "'%s' is already declared",
                     name.text);
        report_note(program->compiler, first->name.where,
                    "the first '%s' is here", name.text);
    } else if (length) {
        map_put(program->arena, &to->by_name, name.text, length, declared);
    }
    return declared;
}

static void read_length(scanner *s, entry *array)
{
    if (macro_peek(s) != ']') {
        const operand *length = macro_read_operand(s);
        if (length->kind != OPERAND_LITERAL || length->literal.type != T_INT ||
            length->literal.cell > ARRAY_LIMIT) {
            macro_error(s, length->where,
                        "an array's length is a number from 0 to %d",
                        ARRAY_LIMIT);
        }
        array->length = length->literal.cell;
    }
    macro_require(s, "]");
}

static void read_initial_values(scanner *s, entry *declared)
{
    do {
        operand *value = macro_read_operand(s);
        vec_push(s->arena, &declared->initial, value);
        if (declared->length && declared->initial.count > declared->length) {
            macro_error(s, value->where, "'%s' has only %u elements",
                        declared->name.text, (unsigned)declared->length);
        }
    } while (declared->owns_array && macro_accept(s, ","));
    if (declared->owns_array && !declared->length) {
        declared->length = declared->initial.count;
    }
}

static void read_entry(reader *r, word type_name)
{
    scanner *s = &r->scanner;
    bool array = macro_accept(s, "[]");
    macro_accept(s, "g^");
    entry *declared = macro_declare(
        r->program, r->method ? &r->method->locals : &r->unit->globals,
        macro_require_word(s, "the entry's name after its type"));
    if (macro_accept(s, "[")) {
        array = true;
        read_length(s, declared);
    }
    declared->declared = (type_use){.name = type_name, .array = array};
    declared->owns_array = array;
    declared->global = !r->method;
    if (macro_accept(s, "=")) {
        read_initial_values(s, declared);
    }
}

// One word is a name or a type. That is settled once the classes are known.
static void read_parameter(reader *r, scope *to)
{
    scanner *s = &r->scanner;
    type_use declared = {.name = macro_require_word(s, "a parameter")};
    declared.array = macro_accept(s, "[]");
    word name = macro_word(s);
    declared.array |= macro_accept(s, "[]");
    if (to->entries.count == PARAMETER_LIMIT) {
        macro_error(s, declared.name.where,
                    "a method can have at most %d parameters", PARAMETER_LIMIT);
    }
    name = name.text ? name : (word){"", declared.name.where};
    macro_declare(r->program, to, name)->declared = declared;
}

// `int Name(int a, string b)`. Returns the name.
static word read_heading(reader *r, type_use *result, scope *parameters)
{
    scanner *s = &r->scanner;
    word name = macro_read_method_name(s);
    result->array = macro_accept(s, "[]");
    if (macro_peek(s) != '(' && macro_peek(s) != '\n') {
        result->name = macro_word_is(name, "void") ? (word){0} : name;
        name = macro_read_method_name(s);
    }
    if (macro_accept(s, "(") && !macro_accept(s, ")")) {
        do {
            read_parameter(r, parameters);
        } while (macro_accept(s, ","));
        macro_require(s, ")");
    }
    return name;
}

static method *begin_method(reader *r)
{
    r->method = arena_new(r->program->arena, method);
    r->method->unit = r->unit;
    r->in_table = false;
    vec_push(r->program->arena, &r->unit->methods, r->method);
    return r->method;
}

static void read_method(reader *r)
{
    method *read = begin_method(r);
    read->name = read_heading(r, &read->result, &read->locals);
    read->parameters = read->locals.entries.count;
}

static void read_native(reader *r)
{
    native *read = arena_new(r->program->arena, native);
    const char *start = r->scanner.at;
    read->is_static = macro_word_is(macro_word(&r->scanner), "static");
    if (!read->is_static) {
        r->scanner.at = start;
    }
    read->name = read_heading(r, &read->result, &read->parameters);
    vec_push(r->program->arena, &r->program->natives, read);
}

// ---- Imports ---------------------------------------------------------------

static unit *read_unit(program *program, const input *file, unsigned depth);

static word read_import_name(scanner *s)
{
    bool quoted = macro_accept(s, "\"");
    const char *start = s->at;
    while (*s->at && !strchr(quoted ? "\"\n" : " \t\n", *s->at) &&
           strncmp(s->at, "//", 2) != 0) {
        s->at++;
    }
    span where = macro_span_from(s, start);
    if (!where.length) {
        macro_expected(s, "the name of a library or a file");
    } else if (quoted) {
        macro_require(s, "\"");
    }
    return (word){arena_copy(s->arena, start, where.length), where};
}

// The built-in classes are always there, so such an import adds nothing.
static bool is_built_in(arena *arena, const char *name)
{
    char *first = macro_lower_case(arena, name);
    first[strcspn(first, ".")] = '\0';
    return strcmp(first, "onescript") == 0 || strcmp(first, "system") == 0;
}

static unit *import_file(reader *r, word name, const char *path)
{
    scanner *s = &r->scanner;
    input file = {0};
    const char *problem = "only the built-in libraries can be imported here";
    if (r->import_depth == IMPORT_DEPTH_LIMIT) {
        macro_error(s, name.where, "imports can be nested at most %d deep",
                    IMPORT_DEPTH_LIMIT);
    } else if (s->compiler->read_file &&
               s->compiler->read_file(s->compiler, path, &file, &problem)) {
        file.path = path;
        return read_unit(r->program, &file, r->import_depth + 1);
    } else if (!is_built_in(s->arena, name.text)) {
        macro_error(s, name.where, "cannot import '%s': %s", path, problem);
    }
    return NULL;
}

static void read_import(reader *r)
{
    scanner *s = &r->scanner;
    word name = read_import_name(s);
    if (s->failed) {
        return;
    }
    const char *ending = path_has_ending(name.text, ".macro") ? "" : ".macro";
    const char *path =
        source_path_beside(s->compiler, s->source,
                           arena_format(s->arena, "%s%s", name.text, ending));
    unit *imported = map_get(&r->program->units_by_path, path, strlen(path));
    if (imported && imported->being_read) {
        macro_error(s, name.where, "import cycle: '%s' leads back to itself",
                    path);
        return;
    }
    imported = imported ? imported : import_file(r, name, path);
    if (imported) {
        imported->name = name.text;
        vec_push(s->arena, &r->unit->imports, imported);
    }
}

// ---- Lines -----------------------------------------------------------------

static void read_end(reader *r)
{
    if (macro_peek(&r->scanner) != '\n') {
        r->unit->end = macro_read_callee(&r->scanner);
    }
    r->method = NULL;
    r->in_table = false;
}

static void read_name(reader *r)
{
    r->scanner.at += strcspn(r->scanner.at, "\n");
}

static void read_table(reader *r)
{
    r->in_table = true;
}

static void read_code(reader *r)
{
    r->in_table = false;
}

static void read_directive(reader *r, word directive)
{
    static const struct {
        const char *name;
        void (*read)(reader *r);
    } directives[] = {{".import", read_import}, {".name", read_name},
                      {".table", read_table},   {".method", read_method},
                      {".code", read_code},     {".end", read_end},
                      {".native", read_native}};

    suggestion near = {.wrong = directive.text,
                       .length = directive.where.length};
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        if (macro_word_is(directive, directives[i].name)) {
            directives[i].read(r);
            return;
        }
        suggestion_offer(&near, directives[i].name);
    }
    macro_error(&r->scanner, directive.where, "there is no directive '%s'%s",
                directive.text, suggestion_text(r->scanner.arena, &near));
}

// Code that no `.method` comes before is a method of its own.
static method *method_for_code(reader *r, span where)
{
    if (!r->method) {
        begin_method(r)->name = (word){"", where};
    }
    r->in_table = false;
    return r->method;
}

static void add_label(reader *r, word name)
{
    scanner *s = &r->scanner;
    method *owner = method_for_code(r, name.where);
    const label_use *first =
        map_get(&owner->labels, name.text, name.where.length);
    if (first) {
        macro_error(s, name.where, "this method already has a label '%s'",
                    name.text);
        report_note(s->compiler, first->name.where, "the first '%s' is here",
                    name.text);
        return;
    }
    label_use *label = arena_new(s->arena, label_use);
    *label = (label_use){name, owner->code.count};
    map_put(s->arena, &owner->labels, name.text, name.where.length, label);
}

// An instruction ends a table, with or without a `.code` before it.
static void read_statement(reader *r, word first)
{
    scanner *s = &r->scanner;
    instruction read = {0};
    bool known = macro_read_mnemonic(s, first, &read);
    if (r->in_table && (!known || read.action == DO_THREAD)) {
        read_entry(r, first);
    } else if (known) {
        macro_read_operands(s, first, &read);
        read.where = macro_span_from(s, s->source->text + first.where.offset);
        method *owner = method_for_code(r, first.where);
        vec_push(s->arena, &owner->code, read);
    } else if (strchr(first.text, '$')) {
        macro_expected(s, "':' after the label");
    } else {
        macro_error(s, first.where, "there is no instruction '%s'%s",
                    first.text, macro_suggest_mnemonic(s->arena, first.text));
    }
}

static void read_line(reader *r)
{
    scanner *s = &r->scanner;
    while (macro_peek(s) != '\n') {
        word first = macro_require_word(s, "an instruction or a directive");
        if (macro_accept(s, ":")) {
            add_label(r, first);
            continue;
        }
        if (first.text[0] == '.') {
            read_directive(r, first);
        } else if (!s->failed) {
            read_statement(r, first);
        }
        return;
    }
}

static unit *read_unit(program *program, const input *file, unsigned depth)
{
    compiler *compiler = program->compiler;
    const source *text = source_text(compiler, file);
    if (!text) {
        return NULL;
    }
    unit *read = arena_new(program->arena, unit);
    read->source = text;
    read->being_read = true;
    const char *slash = strrchr(text->path, '/');
    const char *path =
        source_path_beside(compiler, text, slash ? slash + 1 : text->path);
    map_put(program->arena, &program->units_by_path, path, strlen(path), read);
    vec_push(program->arena, &program->units, read);

    reader r = {.scanner = {compiler, program->arena, text, text->text, false},
                .program = program,
                .unit = read,
                .import_depth = depth};
    do {
        read_line(&r);
    } while (macro_next_line(&r.scanner) &&
             compiler->error_count < DIAGNOSTIC_LIMIT);
    read->being_read = false;
    return read;
}

bool macro_read(program *program, const input *file)
{
    uint32_t errors = program->compiler->error_count;
    return read_unit(program, file, 0) &&
           program->compiler->error_count == errors;
}
