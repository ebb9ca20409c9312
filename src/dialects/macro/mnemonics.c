// Takes a mnemonic apart: a type's prefix, an action, and what may follow.

#include "compiler/diagnostics.h"
#include "dialects/macro/classes.h"
#include "dialects/macro/scanner.h"

#include <string.h>

#define B ONLY(T_BOOL)
#define BY ONLY(T_BYTE)
#define I ONLY(T_INT)
#define F ONLY(T_FLOAT)
#define D ONLY(T_DATE)
#define E ONLY(T_SET)
#define S ONLY(T_STRING)
#define SEVEN (B | BY | I | F | D | E | S)

static const struct {
    const char *prefix;
    type_set converts_to;
} basic_types[] = {
    [T_ANY] = {"", SEVEN},
    [T_BOOL] = {"b", BY | S},
    [T_BYTE] = {"by", B | I | S},
    [T_INT] = {"i", B | BY | D | E | F | S},
    [T_FLOAT] = {"f", B | BY | I | S},
    [T_DATE] = {"d", S},
    [T_SET] = {"e", 0},
    [T_STRING] = {"s", B | BY | I | D | E | F},
};

typedef struct stem {
    const char *text;
    action action;
    uint8_t detail;
    type_set prefixes;
} stem;

// Each `if` also has a form with a `b` after it.
static const stem stems[] = {
    {"load", DO_LOAD, 0, SEVEN},
    {"store", DO_STORE, 0, SEVEN},
    {"move", DO_MOVE, 0, 0},
    {"pop", DO_POP, 0, 0},
    {"add", DO_ARITHMETIC, ADD, BY | I | F | D | E | S},
    {"sub", DO_ARITHMETIC, SUB, BY | I | F | D | E},
    {"mul", DO_ARITHMETIC, MUL, BY | I | F},
    {"div", DO_ARITHMETIC, DIV, BY | I | F},
    {"and", DO_ARITHMETIC, AND, B | BY | I | E},
    {"or", DO_ARITHMETIC, OR, B | BY | I | E},
    {"cvtb", DO_CONVERT, T_BOOL, SEVEN},
    {"cvtby", DO_CONVERT, T_BYTE, SEVEN},
    {"cvti", DO_CONVERT, T_INT, SEVEN},
    {"cvtf", DO_CONVERT, T_FLOAT, SEVEN},
    {"cvtd", DO_CONVERT, T_DATE, SEVEN},
    {"cvte", DO_CONVERT, T_SET, SEVEN},
    {"cvts", DO_CONVERT, T_STRING, SEVEN},
    {"ifeq", DO_IF, IF_EQ, 0},
    {"ifne", DO_IF, IF_NE, 0},
    {"iflt", DO_IF, IF_LT, 0},
    {"ifle", DO_IF, IF_LE, 0},
    {"ifgt", DO_IF, IF_GT, 0},
    {"ifge", DO_IF, IF_GE, 0},
    {"iftrue", DO_IF, IF_TRUE, 0},
    {"iffalse", DO_IF, IF_FALSE, 0},
    {"ifnull", DO_IF, IF_NULL, 0},
    {"ifnotnull", DO_IF, IF_NOT_NULL, 0},
    {"goto", DO_GOTO, 0, 0},
    {"gosub", DO_GOSUB, 0, 0},
    {"ret", DO_RET, 0, 0},
    {"call", DO_CALL, 0, 0},
    {"return", DO_RETURN, 0, SEVEN},
    {"new", DO_NEW, 0, 0},
    {"invokevirtual", DO_INVOKE_VIRTUAL, 0, 0},
    {"invokestatic", DO_INVOKE_STATIC, 0, 0},
    {"getstatic", DO_INVOKE_STATIC, 0, 0},
    {"pushh", DO_PUSHH, 0, 0},
    {"poph", DO_POPH, 0, 0},
    {"throw", DO_THROW, 0, 0},
    {"wait", DO_WAIT, 0, 0},
    {"thread", DO_THREAD, 0, 0},
    {"start", DO_START, 0, 0},
    {"kill", DO_KILL, 0, 0},
    {"join", DO_JOIN, 0, 0},
    {"lock", DO_LOCK, 0, 0},
    {"unlock", DO_UNLOCK, 0, 0},
};

static const struct {
    const char *written, *meant;
} spellings[] = {{"loads", "sload"}, {"beq", "ifeq"}, {"bneq", "ifne"}};

static const struct {
    const char *text;
    type type;
    uint32_t cell;
} fast_loads[] = {
    {"bload_false", T_BOOL, 0}, {"bload_true", T_BOOL, 1},
    {"byload_0", T_BYTE, 0},    {"byload_1", T_BYTE, 1},
    {"byload_2", T_BYTE, 2},    {"byload_3", T_BYTE, 3},
    {"iload_0", T_INT, 0},      {"iload_1", T_INT, 1},
    {"iload_2", T_INT, 2},      {"iload_3", T_INT, 3},
};

bool macro_converts(type from, type to)
{
    return from != T_NULL && from < COUNT_OF(basic_types) &&
           basic_types[from].converts_to & ONLY(to);
}

// What follows `start` in `text`; NULL if it starts otherwise.
static const char *after(const char *text, const char *start)
{
    size_t length = strlen(start);
    return strncmp(text, start, length) == 0 ? text + length : NULL;
}

static bool read_fast_load(scanner *s, word mnemonic, instruction *read)
{
    for (size_t i = 0; i < COUNT_OF(fast_loads); i++) {
        if (macro_word_is(mnemonic, fast_loads[i].text)) {
            operand *constant = arena_new(s->arena, operand);
            constant->where = mnemonic.where;
            constant->literal.type = fast_loads[i].type;
            constant->literal.cell = fast_loads[i].cell;
            read->action = DO_LOAD;
            read->operands[read->count++] = constant;
            return true;
        }
    }
    return false;
}

static const stem *read_stem(const char *text, type prefix, instruction *read)
{
    for (const stem *each = stems; each < stems + COUNT_OF(stems); each++) {
        const char *rest = after(text, each->text);
        bool tests = rest && each->action == DO_IF && strcmp(rest, "b") == 0;
        if (rest && (tests || !*rest) && (prefix == T_ANY || each->prefixes)) {
            read->action = tests ? DO_TEST : each->action;
            read->prefix = prefix;
            read->detail = each->detail;
            return each;
        }
    }
    return NULL;
}

static void check_prefix(scanner *s, word mnemonic, const stem *found,
                         type prefix)
{
    const char *name = macro_basic_type_name(prefix);
    if (!(found->prefixes & ONLY(prefix))) {
        macro_error(s, mnemonic.where, "the type %s has no '%s'", name,
                    found->text);
    } else if (found->action == DO_CONVERT &&
               !macro_converts(prefix, found->detail)) {
        macro_error(s, mnemonic.where, "there is no conversion from %s to %s",
                    name, macro_basic_type_name(found->detail));
    }
}

bool macro_read_mnemonic(scanner *s, word mnemonic, instruction *read)
{
    const char *text = macro_lower_case(s->arena, mnemonic.text);
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (strcmp(text, spellings[i].written) == 0) {
            text = spellings[i].meant;
        }
    }
    for (type prefix = T_ANY; prefix < COUNT_OF(basic_types); prefix++) {
        const char *rest = after(text, basic_types[prefix].prefix);
        const stem *found = rest ? read_stem(rest, prefix, read) : NULL;
        if (found && prefix != T_ANY) {
            check_prefix(s, mnemonic, found, prefix);
        }
        if (found) {
            return true;
        }
    }
    return read_fast_load(s, mnemonic, read);
}

const char *macro_suggest_mnemonic(arena *arena, const char *wrong)
{
    suggestion near = {.wrong = macro_lower_case(arena, wrong),
                       .length = strlen(wrong)};
    for (const stem *each = stems; each < stems + COUNT_OF(stems); each++) {
        for (type prefix = T_ANY; prefix < COUNT_OF(basic_types); prefix++) {
            if (prefix == T_ANY || each->prefixes & ONLY(prefix)) {
                suggestion_offer(&near, arena_format(arena, "%s%s",
                                                     basic_types[prefix].prefix,
                                                     each->text));
            }
        }
    }
    return suggestion_text(arena, &near);
}
