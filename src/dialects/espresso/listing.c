// Lists an Espresso binary as text that assembles to the same bytes.
//
// Text cannot say everything: a tag that the compiler would not choose, a slot
// out of its order, a string with both quotes. Such an instruction is listed as
// a `bytes` statement, with its nearest spelling in a comment.

#include "compiler/source.h"
#include "dialects/espresso/program.h"

#include <string.h>

typedef struct lister {
    const espresso_program *program;
    const espresso_instruction *all;
    uint32_t count;
    arena *arena;

    // For each instruction: whether it is listed as `fn`, as `def`, or as a
    // declaration.
    bool *defines;
    // The slots below `declared` have a declaration. Those from there up to
    // `named` are bare names that have been used.
    uint32_t declared, named;
    // The index of the closing `return` of each `fn` that is open.
    vec(uint32_t) open;

    // The statement being written, and whether it gives the right bytes.
    buffer line;
    bool exact;
} lister;

static void put(lister *l, const char *text)
{
    buffer_add(l->arena, &l->line, text, strlen(text));
}

// ---- Operands --------------------------------------------------------------

// The quote for a string, or 0 if it would not survive a text file.
static char quote_for(const espresso_operand *string)
{
    for (uint32_t i = 0; i < string->number; i++) {
        uint8_t byte = (uint8_t)string->text[i];
        if ((byte < ' ' && byte != '\n' && byte != '\t') || byte > '~') {
            return 0;
        }
    }
    if (!strchr(string->text, '\'')) {
        return '\'';
    }
    return strchr(string->text, '"') ? 0 : '"';
}

static void put_string(lister *l, const espresso_operand *string)
{
    char quote = quote_for(string);
    if (quote) {
        buffer_format(l->arena, &l->line, "%c%s%c", quote, string->text, quote);
    } else {
        put(l, "'...'");
        l->exact = false;
    }
}

static void put_variable(lister *l, uint32_t slot)
{
    if (slot == l->named && slot != CONDITION_SLOT) {
        l->named++;
    }
    l->exact = l->exact && slot < l->named;
    buffer_format(l->arena, &l->line, "%sv%u", slot < l->declared ? "$" : "",
                  (unsigned)slot);
}

static void put_value(lister *l, const espresso_operand *value)
{
    unsigned number = value->number;
    switch (value->tag) {
    case TAG_NULL:
        put(l, "null");
        break;
    case TAG_VARIABLE:
        put_variable(l, number);
        break;
    case TAG_BYTE:
        buffer_format(l->arena, &l->line, "%02xh", number);
        break;
    case TAG_PIN:
        buffer_format(l->arena, &l->line, "#%u", number);
        break;
    case TAG_ADDRESS:
        buffer_format(l->arena, &l->line, "0x%08x", number);
        break;
    case TAG_UNSIGNED:
        buffer_format(l->arena, &l->line, "%u", number);
        break;
    case TAG_SIGNED:
        buffer_format(l->arena, &l->line, "%+d", (int)number);
        break;
    default:
        put_string(l, value);
    }
}

// The name of the function or label that starts at `offset`, or NULL.
static const char *name_at(const lister *l, uint32_t offset)
{
    uint32_t index = espresso_index_at(l->program, offset - 1);
    if (index == l->count || !l->defines[index]) {
        return NULL;
    }
    const espresso_instruction *head = &l->all[index];
    if (head->opcode == OP_DECLARE || head->offset + head->size != offset) {
        return NULL;
    }
    return arena_format(l->arena, "%s%u",
                        head->opcode == OP_FUNCTION ? "function" : "label",
                        (unsigned)offset);
}

static const char *word_for(char letter, const espresso_operand *operand)
{
    const char *const *words = espresso_words(letter);
    for (uint32_t i = 0; words[i]; i++) {
        if (operand->number == i) {
            return words[i];
        }
    }
    return NULL;
}

static void put_operand(lister *l, char letter, const espresso_operand *operand)
{
    espresso_tag tag = espresso_tag_for(letter);
    if (tag == TAG_NULL || operand->tag == TAG_VARIABLE) {
        l->exact = l->exact && !(letter == 'L' && operand->number <= 1 &&
                                 operand->tag == TAG_UNSIGNED);
        put_value(l, operand);
        return;
    }
    l->exact = l->exact && operand->tag == tag;
    const char *word =
        letter == 'T' ? name_at(l, operand->number) : word_for(letter, operand);
    if (word) {
        put(l, word);
    } else {
        buffer_format(l->arena, &l->line, "%s%u", letter == 'P' ? "#" : "",
                      (unsigned)operand->number);
    }
}

// ---- Statements ------------------------------------------------------------

static void put_operation(lister *l, const espresso_instruction *operation)
{
    put_value(l, &operation->operands[1]);
    buffer_format(l->arena, &l->line, " %s ",
                  espresso_form_of(operation->opcode)->symbol);
    put_value(l, &operation->operands[2]);
}

// `test`, unless it is NULL, is the operation that makes the condition.
static void put_spelled(lister *l, const espresso_instruction *instruction,
                        const espresso_instruction *test)
{
    const espresso_form *form = espresso_form_of(instruction->opcode);
    const char *spelling = form->spellings[0];
    unsigned taken = 0;
    for (const char *at = spelling; *at; at++) {
        int index = espresso_spelled_operand(form, spelling, at, &taken);
        if (index < 0) {
            buffer_byte(l->arena, &l->line, (uint8_t)*at);
        } else if (*at == 'C' && test) {
            put_operation(l, test);
        } else {
            put_operand(l, *at, &instruction->operands[index]);
        }
    }
}

static void put_statement(lister *l, uint32_t index)
{
    const espresso_instruction *instruction = &l->all[index];
    const espresso_operand *operands = instruction->operands;
    const espresso_form *form = espresso_form_of(instruction->opcode);
    if (form->symbol) {
        put_value(l, &operands[0]);
        put(l, " = ");
        put_operation(l, instruction);
    } else if (form->spellings[0]) {
        put_spelled(l, instruction, NULL);
    } else if (instruction->opcode == OP_DECLARE) {
        l->exact = l->defines[index];
        put(l, espresso_type_names[l->program->types[operands[0].number]]);
        buffer_format(l->arena, &l->line,
                      " $v%u = ", (unsigned)operands[0].number);
        put_value(l, &operands[1]);
    } else if (l->defines[index]) {
        buffer_format(l->arena, &l->line,
                      instruction->opcode == OP_MARKER ? "def %s:" : "fn %s {",
                      name_at(l, instruction->offset + instruction->size));
    } else {
        l->exact = false;
        put(l, instruction->opcode == OP_MARKER ? "def" : "fn");
    }
}

static bool is_condition_slot(const espresso_operand *operand)
{
    return operand->tag == TAG_VARIABLE && operand->number == CONDITION_SLOT;
}

// Whether this instruction and the next are `jumpIf(V op V, T)`.
static bool starts_condition(const lister *l, uint32_t index)
{
    const espresso_instruction *test = &l->all[index];
    return index + 1 < l->count && espresso_form_of(test->opcode)->symbol &&
           is_condition_slot(&test->operands[0]) &&
           test[1].opcode == OP_JUMP_IF &&
           is_condition_slot(&test[1].operands[0]);
}

// Whether the reader kept all that the bytes say.
static bool encodes_alike(const lister *l, const espresso_instruction *at)
{
    buffer again = {0};
    espresso_encode(l->arena, at, &again);
    return memcmp(again.items, l->program->bytes.items + at->offset,
                  at->size) == 0;
}

static void write_bytes(const lister *l, uint32_t first, uint32_t last,
                        buffer *to)
{
    uint32_t start = l->all[first].offset;
    buffer_format(l->arena, to, "bytes '");
    for (uint32_t i = start; i < l->all[last].offset + l->all[last].size; i++) {
        buffer_format(l->arena, to, i == start ? "%02x" : " %02x",
                      l->program->bytes.items[i]);
    }
    const char *line = (const char *)l->line.items;
    buffer_format(l->arena, to, "' // %.*s\n", (int)strcspn(line, "\n"), line);
}

// Returns the index of the last instruction that it has listed.
static uint32_t list_statement(lister *l, uint32_t index, buffer *to)
{
    uint32_t last = index + starts_condition(l, index);
    uint32_t named_before = l->named;
    l->line.count = 0;
    l->exact =
        encodes_alike(l, &l->all[index]) && encodes_alike(l, &l->all[last]);
    if (last != index) {
        put_spelled(l, &l->all[last], &l->all[index]);
    } else {
        put_statement(l, index);
    }
    if (l->exact) {
        buffer_format(l->arena, to, "%s\n", (const char *)l->line.items);
    } else {
        l->named = named_before;
        write_bytes(l, index, last, to);
    }
    return last;
}

// ---- Definitions -----------------------------------------------------------

// The index of a function's closing `return`; the count if it has none.
static uint32_t closing_of(const lister *l, const espresso_instruction *head)
{
    uint32_t last = head->offset + head->size + head->operands[0].number - 1;
    uint32_t index = espresso_index_at(l->program, last);
    return l->all[index].opcode == OP_RETURN ? index : l->count;
}

static bool declares_next(const lister *l, const espresso_instruction *at)
{
    const espresso_operand *value = &at->operands[1];
    if (at->operands[0].number != l->declared ||
        l->declared == CONDITION_SLOT) {
        return false;
    }
    if (value->tag == TAG_VARIABLE) {
        return value->number < l->declared;
    }
    return value->tag == TAG_STRING ? quote_for(value) != 0
                                    : espresso_type_names[value->tag] != NULL;
}

// Functions must nest, and declarations must come in the order of their slots.
static bool can_define(lister *l, uint32_t index)
{
    const espresso_instruction *at = &l->all[index];
    if (at->opcode == OP_MARKER) {
        return at->operands[0].number == 0 && at->operands[1].number == 1;
    }
    if (at->opcode == OP_DECLARE && declares_next(l, at)) {
        l->declared++;
        return true;
    }
    if (at->opcode == OP_FUNCTION && at->operands[0].tag == TAG_UNSIGNED &&
        l->open.count < NESTING_LIMIT &&
        closing_of(l, at) < (l->open.count ? vec_last(&l->open) : l->count)) {
        vec_push(l->arena, &l->open, closing_of(l, at));
        return true;
    }
    return false;
}

static bool closes_function(lister *l, uint32_t index)
{
    bool closes = l->open.count && vec_last(&l->open) == index;
    l->open.count -= closes;
    return closes;
}

void espresso_list(const espresso_program *program, buffer *to)
{
    lister l = {.program = program,
                .all = program->instructions.items,
                .count = program->instructions.count,
                .arena = &program->compiler->arena};
    l.defines = arena_array(l.arena, bool, l.count);
    for (uint32_t i = 0; i < l.count; i++) {
        l.defines[i] = !closes_function(&l, i) && can_define(&l, i);
    }
    l.named = l.declared;
    for (uint32_t i = 0; i < l.count; i++) {
        bool closes = closes_function(&l, i);
        buffer_format(l.arena, to, "%*s", l.open.count ? 2 : 0, "");
        if (closes) {
            buffer_format(l.arena, to, "}\n");
            continue;
        }
        if (l.defines[i] && l.all[i].opcode == OP_FUNCTION) {
            vec_push(l.arena, &l.open, closing_of(&l, &l.all[i]));
        }
        i = list_statement(&l, i, to);
    }
}
