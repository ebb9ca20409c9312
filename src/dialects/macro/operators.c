// Arithmetic, conversions and tests, and the status that they leave in `ps`.
//
// Each is written for operands of one type. A value that can have several gets
// a case for each, so only those that a program can meet are in its image.

#include "dialects/macro/classes.h"
#include "dialects/macro/lower.h"
#include "dialects/macro/scanner.h"

#define FLOAT_INFINITY UINT32_C(0x7F800000)
#define FLOAT_MAGNITUDE UINT32_C(0x7FFFFFFF)

// ---- Status ----------------------------------------------------------------

static bool keeps_status(const walk *w)
{
    return w->lowering->program->registers >> REGISTER_PS & 1;
}

void macro_set_status(walk *w, ir_value bits)
{
    if (keeps_status(w)) {
        macro_write_register(w, REGISTER_PS, typed(T_INT, bits));
    }
}

static ir_value bit_if_equal(walk *w, ir_value cell, uint32_t to, uint32_t bit)
{
    return macro_with(w, IR_MUL, macro_with(w, IR_EQ, cell, to), bit);
}

static ir_value status_of(walk *w, value result)
{
    if (result.types == ONLY(T_FLOAT)) {
        ir_value size = macro_with(w, IR_AND, result.cell, FLOAT_MAGNITUDE);
        ir_value zero = bit_if_equal(w, size, 0, STATUS_ZERO);
        return MAKE(w, ir_binary, IR_OR, zero,
                    bit_if_equal(w, size, FLOAT_INFINITY, STATUS_OVERFLOW));
    }
    if (result.types & INTEGERS) {
        return bit_if_equal(w, result.cell, 0, STATUS_ZERO);
    }
    return result.types == ONLY(T_BOOL)
               ? bit_if_equal(w, result.cell, 1, STATUS_TRUE)
               : macro_number(w, 0);
}

// Passes a result of one type on.
static value noted(walk *w, value result)
{
    if (keeps_status(w)) {
        macro_set_status(w, status_of(w, result));
    }
    return result;
}

static value require(walk *w, value operand)
{
    return macro_expect(w, operand, ALL_TYPES & ~ONLY(T_NULL), NULL);
}

// `verb` is as "add".
static value mismatch(walk *w, const char *verb, type first, type second)
{
    const lowering *l = w->lowering;
    const char *message = "";
    if (EMITS(w)) {
        message = arena_format(l->arena, "cannot %s %s %s %s", verb,
                               macro_type_phrase(l->program, first),
                               w->at->action == DO_CONVERT ? "to" : "and",
                               macro_type_phrase(l->program, second));
    }
    macro_fail(w, CLASS_EXCEPTION, message);
    return (value){0};
}

// ---- Arithmetic ------------------------------------------------------------

static value on_integers(walk *w, arithmetic op, value a, value b)
{
    static const ir_op ops[] = {IR_ADD, IR_SUB, IR_MUL, IR_DIV, IR_AND, IR_OR};
    if (op == DIV && keeps_status(w)) {
        macro_fail_if(w, macro_with(w, IR_EQ, b.cell, 0), CLASS_DIVIDE_BY_ZERO,
                      NULL);
    } else if (op == DIV) {
        macro_may_throw(w);
    }
    value result = typed(T_INT, MAKE(w, ir_binary, ops[op], a.cell, b.cell));
    if (a.types == b.types && a.types != ONLY(T_INT)) {
        result.types = a.types;
        result.cell = macro_with(w, IR_AND, result.cell, UINT8_MAX);
    } else if (a.known && b.known && op <= SUB) {
        // So that `add pc, #3, pc` is a plain jump.
        result.known = true;
        result.number = op == ADD ? a.number + b.number : a.number - b.number;
    }
    return result;
}

static value on_floats(walk *w, arithmetic op, value a, value b)
{
    static const ir_op ops[] = {IR_FADD, IR_FSUB, IR_FMUL, IR_FDIV};
    a = macro_as_declared(w, a, T_FLOAT);
    b = macro_as_declared(w, b, T_FLOAT);
    if (op == DIV) {
        macro_fail_if(w, macro_with(w, IR_FEQ, b.cell, 0), CLASS_DIVIDE_BY_ZERO,
                      NULL);
    }
    return typed(T_FLOAT, MAKE(w, ir_binary, ops[op], a.cell, b.cell));
}

static const char *set_function(arithmetic op)
{
    static const char *const names[OR + 1] = {[ADD] = "sets.unite",
                                              [SUB] = "sets.remove",
                                              [AND] = "sets.intersect",
                                              [OR] = "sets.unite"};
    return names[op];
}

static value combine(walk *w, arithmetic op, value a, value b)
{
    static const char *const verbs[] = {"add",    "subtract", "multiply",
                                        "divide", "'and'",    "'or'"};
    type_set both = a.types | b.types;
    bool of_date = w->at->prefix == T_DATE || both & ONLY(T_DATE);
    if (!of_date &&
        (!(both & ~INTEGERS) || (both == ONLY(T_BOOL) && op >= AND))) {
        return on_integers(w, op, a, b);
    }
    if (!of_date && !(both & ~NUMBERS) && op < AND) {
        return on_floats(w, op, a, b);
    }
    if (!of_date && both == ONLY(T_STRING) && op == ADD) {
        return typed(T_STRING,
                     RISK(w, MAKE, ir_binary, IR_CONCAT, a.cell, b.cell));
    }
    if (!of_date && both == ONLY(T_SET) && set_function(op)) {
        return typed(T_SET, PRELUDE(w, set_function(op), a.cell, b.cell));
    }
    if (both == ONLY(T_DATE) && op == SUB) {
        return typed(T_INT, PRELUDE(w, "dates.between", a.cell, b.cell));
    }
    if (a.types == ONLY(T_DATE) && b.types & INTEGERS && op <= SUB) {
        ir_value days = op == SUB ? MAKE(w, ir_unary, IR_NEG, b.cell) : b.cell;
        return typed(T_DATE, PRELUDE(w, "dates.later", a.cell, days));
    }
    if (a.types & INTEGERS && b.types == ONLY(T_DATE) && op == ADD) {
        return typed(T_DATE, PRELUDE(w, "dates.later", b.cell, a.cell));
    }
    return mismatch(w, verbs[op], first_type(a.types), first_type(b.types));
}

static value combine_with_each(walk *w, value a, value rest)
{
    choice c = macro_choose(w);
    for (value b; macro_next_type(w, &c, &rest, &b);) {
        macro_then(w, &c, noted(w, combine(w, w->at->detail, a, b)));
    }
    return macro_chosen(w, &c);
}

static value combine_each(walk *w, value rest, value b)
{
    if (is_one_type(rest.types) && is_one_type(b.types)) {
        return noted(w, combine(w, w->at->detail, rest, b));
    }
    choice c = macro_choose(w);
    for (value a; macro_next_type(w, &c, &rest, &a);) {
        macro_then(w, &c, combine_with_each(w, a, b));
    }
    return macro_chosen(w, &c);
}

// The operands of `dadd` and `dsub` need not both be dates.
static value as_operand(walk *w, value given)
{
    type prefix = w->at->prefix;
    type_set computable = (ONLY(T_STRING + 1) - 1) & ~ONLY(T_NULL);
    given = macro_as_prefixed(w, given, prefix == T_DATE ? T_ANY : prefix);
    return macro_expect(w, given, computable, "a value of a basic type");
}

void macro_do_arithmetic(walk *w)
{
    const instruction *at = w->at;
    value a = at->count > 1 ? macro_load(w, at->operands[0]) : (value){0};
    value b =
        at->count ? macro_load(w, at->operands[at->count > 1]) : macro_pop(w);
    if (at->count < 2) {
        a = macro_pop(w);
    }
    w->sets_status = true;
    a = as_operand(w, a);
    b = as_operand(w, b);
    value result = combine_each(w, a, b);
    w->sets_status = false;
    macro_store_or_push(w, 2, result);
}

// ---- Conversions -----------------------------------------------------------

static ir_value text_of_one(walk *w, value of)
{
    type from = first_type(of.types);
    switch (from) {
    case T_BOOL:
        return PRELUDE(w, "strings.of_bool", of.cell);
    case T_BYTE:
    case T_INT:
        return NATIVE(w, "text.int(i)s", of.cell);
    case T_FLOAT:
        return NATIVE(w, "text.float(f)s", of.cell);
    case T_DATE:
        return PRELUDE(w, "dates.written", of.cell);
    case T_SET:
    case T_STRING:
        return of.cell;
    case T_EXCEPTION:
        return macro_message(w, of.cell);
    case T_QUESTION:
        return PRELUDE(w, "questions.label", of.cell);
    default: {
        const char *what = macro_type_phrase(w->lowering->program, from);
        return macro_literal(w, (literal){.type = T_STRING, .text = what}).cell;
    }
    }
}

ir_value macro_text(walk *w, value of)
{
    value rest = require(w, of);
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        macro_then(w, &c, typed(T_STRING, text_of_one(w, one)));
    }
    return macro_chosen(w, &c).cell;
}

static ir_value convert_number(walk *w, value from, type to)
{
    bool is_float = from.types == ONLY(T_FLOAT);
    if (to == T_BOOL) {
        return macro_with(w, is_float ? IR_FNE : IR_NE, from.cell, 0);
    }
    ir_value whole =
        is_float ? MAKE(w, ir_unary, IR_FLOAT_TO_INT, from.cell) : from.cell;
    switch (to) {
    case T_BYTE:
        return macro_with(w, IR_AND, whole, UINT8_MAX);
    case T_FLOAT:
        return MAKE(w, ir_unary, IR_INT_TO_FLOAT, whole);
    case T_DATE:
        return PRELUDE(w, "dates.from_seconds", whole);
    case T_SET:
        return PRELUDE(w, "sets.of_number", whole);
    default:
        return whole;
    }
}

static value convert(walk *w, value of, type to)
{
    static const char *const readers[] = {
        [T_BOOL] = "strings.to_bool", [T_BYTE] = "strings.to_byte",
        [T_INT] = "strings.to_int",   [T_FLOAT] = "strings.to_float",
        [T_DATE] = "dates.read",      [T_SET] = "sets.read"};

    type from = first_type(of.types);
    if (!macro_converts(from, to)) {
        return mismatch(w, "convert", from, to);
    }
    if (to == T_STRING) {
        return typed(to, text_of_one(w, of));
    }
    return typed(to, from == T_STRING ? PRELUDE(w, readers[to], of.cell)
                                      : convert_number(w, of, to));
}

void macro_do_conversion(walk *w)
{
    value rest = macro_operand_or_top(w);
    w->sets_status = true;
    rest = require(w, macro_as_prefixed(w, rest, w->at->prefix));
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        macro_then(w, &c, noted(w, convert(w, one, w->at->detail)));
    }
    w->sets_status = false;
    macro_store_or_push(w, 1, macro_chosen(w, &c));
}

// ---- Tests -----------------------------------------------------------------

// The first conditions are in the order of the IR's comparisons.
static ir_value compare_with_zero(walk *w, value of, condition condition)
{
    of = macro_expect(w, of, NUMBERS, "a number");
    if (!(of.types & ONLY(T_FLOAT))) {
        return macro_with(w, (ir_op)(IR_EQ + condition), of.cell, 0);
    }
    ir_value real = macro_as_declared(w, of, T_FLOAT).cell;
    return macro_with(w, (ir_op)(IR_FEQ + condition), real, 0);
}

ir_value macro_test(walk *w, value of, condition condition)
{
    if (condition < IF_TRUE) {
        return compare_with_zero(w, of, condition);
    }
    ir_value holds = condition >= IF_NULL
                         ? macro_is(w, of, T_NULL)
                         : macro_expect_type(w, of, T_BOOL).cell;
    bool as_it_is = condition == IF_TRUE || condition == IF_NULL;
    return as_it_is ? holds : macro_with(w, IR_EQ, holds, 0);
}

void macro_do_test(walk *w)
{
    value tested = macro_operand_or_top(w);
    w->sets_status = true;
    value result = typed(T_BOOL, macro_test(w, tested, w->at->detail));
    w->sets_status = false;
    if (keeps_status(w)) {
        ir_value null = w->at->detail >= IF_NULL
                            ? macro_with(w, IR_MUL, macro_is(w, tested, T_NULL),
                                         STATUS_NULL)
                            : macro_number(w, 0);
        macro_set_status(w,
                         MAKE(w, ir_binary, IR_OR, null, status_of(w, result)));
    }
    macro_store_or_push(w, 1, result);
}
