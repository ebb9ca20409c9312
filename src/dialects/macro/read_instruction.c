// Reads what follows a mnemonic: operands, labels, and the names of methods.

#include "compiler/source.h"
#include "dialects/macro/classes.h"
#include "dialects/macro/scanner.h"

#include <string.h>

// ---- Operands --------------------------------------------------------------

static bool read_register(word name, operand *read)
{
    static const struct {
        const char *name, *alias;
        uint8_t number;
    } special[] = {{"pc", "r10", REGISTER_PC},
                   {"sp", "r11", REGISTER_SP},
                   {"ps", "r12", REGISTER_PS}};

    for (size_t i = 0; i < COUNT_OF(special); i++) {
        if (macro_word_is(name, special[i].name) ||
            macro_word_is(name, special[i].alias)) {
            read->number = special[i].number;
            return true;
        }
    }
    const char *text = name.text;
    if (lower_case(text[0]) != 'r' || !is_digit(text[1]) || text[2]) {
        return false;
    }
    read->number = (uint8_t)(text[1] - '0');
    return true;
}

static void read_name(scanner *s, operand *read)
{
    read->external = macro_accept(s, "g^");
    word name = macro_require_word(s, "an operand");
    read->name = name.text;
    read->kind = !read->external && read_register(name, read) ? OPERAND_REGISTER
                                                              : OPERAND_ENTRY;
}

// Each pair of brackets takes one from `*room`.
static bool open_bracket(scanner *s, char bracket, unsigned *room)
{
    if (macro_peek(s) != bracket) {
        return false;
    }
    if (*room == 0) {
        macro_error(s, macro_span_from(s, s->at),
                    "an operand can have at most %d pairs of brackets",
                    NESTING_LIMIT);
        return false;
    }
    --*room;
    s->at++;
    return true;
}

static operand *read_nested(scanner *s, unsigned *room)
{
    macro_peek(s);
    const char *start = s->at;
    operand *read = arena_new(s->arena, operand);
    read->immediate = macro_accept(s, "#");
    if (open_bracket(s, '(', room)) {
        read->kind = OPERAND_DEFERRED;
        read->inner = read_nested(s, room);
        macro_require(s, ")");
    } else if (!macro_read_literal(s, &read->literal)) {
        read_name(s, read);
    }
    read->where = macro_span_from(s, start);
    while (open_bracket(s, '[', room)) {
        operand *element = arena_new(s->arena, operand);
        element->kind = OPERAND_INDEXED;
        element->immediate = read->immediate;
        element->inner = read;
        element->index = read_nested(s, room);
        macro_require(s, "]");
        element->where = macro_span_from(s, start);
        read = element;
    }
    return read;
}

operand *macro_read_operand(scanner *s)
{
    unsigned room = NESTING_LIMIT;
    return read_nested(s, &room);
}

static void read_list(scanner *s, instruction *read)
{
    if (macro_peek(s) == '\n') {
        return;
    }
    const char *comma = NULL;
    do {
        if (read->count == OPERAND_LIMIT) {
            macro_error(s, macro_span_from(s, comma), "too many operands");
            return;
        }
        // Not "#1,5", which is a decimal comma more likely than two operands.
        if (comma && is_digit(comma[-1]) && is_digit(comma[1]) &&
            read->operands[read->count - 1]->kind == OPERAND_LITERAL) {
            s->at = comma;
            macro_expected(s, "a # before the number");
        }
        read->operands[read->count++] = macro_read_operand(s);
        macro_peek(s);
        comma = s->at;
    } while (macro_accept(s, ","));
}

// ---- Methods and labels ----------------------------------------------------

word macro_read_method_name(scanner *s)
{
    macro_accept(s, "$");
    macro_accept(s, "g^");
    macro_accept(s, "$");
    return macro_require_word(s, "a method's name");
}

// Parameters are spelt as types, as names or as both, and only their number
// matters. It can be given outright, as in `.end Main(0)`.
static int read_parameter_count(scanner *s)
{
    literal number = {0};
    if (macro_peek(s) == ')') {
        return 0;
    }
    if (is_digit(macro_peek(s)) && macro_read_literal(s, &number)) {
        return number.cell <= PARAMETER_LIMIT ? (int)number.cell : INT32_MAX;
    }
    int count = 0;
    do {
        macro_require_word(s, "a parameter's type or name");
        while (macro_accept(s, "[]") || macro_word(s).text) {
        }
        count++;
    } while (macro_accept(s, ","));
    return count;
}

callee macro_read_callee(scanner *s)
{
    callee read = {.name = macro_read_method_name(s), .count = -1};
    if (macro_accept(s, "(")) {
        read.count = read_parameter_count(s);
        macro_require(s, ")");
    }
    return read;
}

// Pairs of a class and a label. A label alone is for Exception.
static void read_handlers(scanner *s, instruction *read)
{
    read->labels = arena_array(s->arena, label_use, EXCEPTION_CLASSES);
    do {
        word first = macro_require_word(s, "an exception's class and a label");
        exception_class taken = CLASS_EXCEPTION;
        word label = first;
        if (macro_exception_named(first, &taken)) {
            macro_accept(s, ",");
            label = macro_require_word(s, "a label");
        } else if (!strchr(first.text, '$')) {
            macro_error(s, first.where,
                        "there is no exception '%s'; there are Exception, "
                        "NullException and DivideByZero",
                        first.text);
        }
        if (!read->labels[taken].name.text) {
            read->labels[taken].name = label;
        }
    } while (macro_accept(s, ",") || macro_peek(s) != '\n');
}

// ---- Instructions ----------------------------------------------------------

static void read_counted(scanner *s, word mnemonic, instruction *read,
                         unsigned least, unsigned most)
{
    static const char *const amounts[] = {"no operand", "one operand",
                                          "two operands", "three operands"};
    read_list(s, read);
    if (read->count < least) {
        macro_error(s, mnemonic.where, "'%s' needs %s", mnemonic.text,
                    amounts[least]);
    } else if (read->count > most) {
        macro_error(s, read->operands[most]->where, "'%s' takes %s%s",
                    mnemonic.text, least < most ? "at most " : "",
                    amounts[most]);
    }
}

static void read_target(scanner *s, instruction *read)
{
    read->callee = arena_new(s->arena, callee);
    *read->callee = macro_read_callee(s);
}

void macro_read_operands(scanner *s, word mnemonic, instruction *read)
{
    switch (read->action) {
    case DO_LOAD:
        read_counted(s, mnemonic, read, 1, 2);
        break;
    case DO_STORE:
        read_counted(s, mnemonic, read, 1, 1);
        break;
    case DO_MOVE:
        read_counted(s, mnemonic, read, 2, 2);
        break;
    case DO_ARITHMETIC:
        read_counted(s, mnemonic, read, 0, 3);
        break;
    case DO_CONVERT:
    case DO_TEST:
        read_counted(s, mnemonic, read, 0, 2);
        break;
    case DO_POP:
    case DO_RET:
    case DO_POPH:
        read_counted(s, mnemonic, read, 0, 0);
        break;
    case DO_IF:
    case DO_GOTO:
    case DO_GOSUB:
        read->labels = arena_new(s->arena, label_use);
        read->labels->name = macro_require_word(s, "a label");
        break;
    case DO_PUSHH:
        read_handlers(s, read);
        break;
    case DO_CALL:
    case DO_NEW:
    case DO_INVOKE_VIRTUAL:
    case DO_INVOKE_STATIC:
        read_target(s, read);
        break;
    case DO_THREAD:
        read_target(s, read);
        if (macro_accept(s, ",")) {
            read->operands[read->count++] = macro_read_operand(s);
        }
        break;
    default:
        read_counted(s, mnemonic, read, 0, 1);
        break;
    }
}
