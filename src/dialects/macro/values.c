// Values: constants, tags, choices by type, and the checks that narrow a type.

#include "dialects/macro/classes.h"
#include "dialects/macro/lower.h"

#include <string.h>

ir_value macro_number(walk *w, uint32_t number)
{
    return MAKE(w, ir_int, (int32_t)number);
}

ir_value macro_with(walk *w, ir_op op, ir_value left, uint32_t right)
{
    return MAKE(w, ir_binary, op, left, macro_number(w, right));
}

ir_value macro_prelude(walk *w, const char *name, const ir_value *args)
{
    return RISK(w, MAKE, ir_call, library_function(w->lowering->prelude, name),
                args);
}

// ---- Constants -------------------------------------------------------------

static ir_object *date_object(lowering *l, literal date)
{
    const uint32_t cells[] = {date.cell, date.ticks};
    ir_object *object = map_get(&l->dates, cells, sizeof cells);
    if (!object) {
        object = ir_array(l->module, IR_CELLS, COUNT_OF(cells));
        ir_array_set(object, 0, date.cell);
        ir_array_set(object, 1, date.ticks);
        map_put(l->arena, &l->dates, arena_copy(l->arena, cells, sizeof cells),
                sizeof cells, object);
    }
    return object;
}

ir_object *macro_literal_object(lowering *l, literal constant)
{
    if (constant.text) {
        return ir_text(l->module, constant.text, strlen(constant.text));
    }
    return constant.type == T_DATE ? date_object(l, constant) : NULL;
}

value macro_literal(walk *w, literal constant)
{
    value made = {.types = ONLY(constant.type),
                  .known = constant.type == T_INT || constant.type == T_STRING,
                  .number = constant.cell,
                  .text = constant.text};
    made.cell =
        constant.type >= T_DATE
            ? MAKE(w, ir_reference, macro_literal_object(w->lowering, constant))
            : macro_number(w, constant.cell);
    return made;
}

literal macro_default(type declared)
{
    if (types_declared_as(declared) & ONLY(T_NULL)) {
        return (literal){.type = T_NULL};
    }
    return (literal){.type = declared, .text = declared == T_SET ? "{}" : NULL};
}

// ---- Tags ------------------------------------------------------------------

value macro_value(walk *w, type_set types, ir_value tag, ir_value cell)
{
    if (!types) {
        // Whatever was to give the value has thrown, or never returns.
        EMIT(w, ir_throw, macro_number(w, MOTE_FAILED));
        w->ended = true;
    }
    return (value){.types = types, .tag = tag, .cell = cell};
}

static ir_global *result_tag(const walk *w)
{
    return library_global(w->lowering->prelude, "values.result_tag");
}

value macro_result(walk *w, type_set types, ir_value cell)
{
    ir_value tag = needs_tag(types) ? MAKE(w, ir_get, result_tag(w)) : IR_NONE;
    return macro_value(w, types, tag, cell);
}

void macro_give(walk *w, type_set types, value result)
{
    if (needs_tag(types)) {
        EMIT(w, ir_set, result_tag(w), macro_tag(w, result));
    }
    EMIT(w, ir_return, result.cell);
    w->ended = true;
}

ir_value macro_tag(walk *w, value of)
{
    if (needs_tag(of.types) || !EMITS(w)) {
        return of.tag;
    }
    if (is_one_type(of.types)) {
        return macro_number(w, first_type(of.types));
    }
    return macro_with(w, IR_MUL, macro_with(w, IR_NE, of.cell, 0),
                      first_type(of.types & ~ONLY(T_NULL)));
}

ir_value macro_is(walk *w, value of, type type)
{
    if (!(of.types & ONLY(type)) || is_one_type(of.types)) {
        return macro_number(w, of.types == ONLY(type));
    }
    if (needs_tag(of.types)) {
        return macro_with(w, IR_EQ, of.tag, type);
    }
    return macro_with(w, type == T_NULL ? IR_EQ : IR_NE, of.cell, 0);
}

slot macro_new_slot(ir_function *function)
{
    ir_value tag = ir_variable(function);
    return (slot){tag, ir_variable(function)};
}

// A tag that nothing reads is left to the optimiser to remove.
void macro_assign(walk *w, slot to, value from)
{
    EMIT(w, ir_assign, to.tag, macro_tag(w, from));
    EMIT(w, ir_assign, to.cell, from.cell);
}

// ---- Choices ---------------------------------------------------------------

choice macro_choose(walk *w)
{
    choice c = {.was_ended = w->ended};
    if (EMITS(w)) {
        c.done = ir_block_new(w->ir);
        c.result = macro_new_slot(w->ir);
    }
    return c;
}

void macro_when(walk *w, choice *c, ir_value condition)
{
    c->open = true;
    w->conditional++;
    if (EMITS(w)) {
        ir_block *yes = ir_block_new(w->ir);
        c->next = ir_block_new(w->ir);
        ir_branch(w->ir, condition, yes, c->next);
        ir_begin(w->ir, yes);
    }
}

void macro_then(walk *w, choice *c, value result)
{
    if (!w->ended) {
        c->reached = true;
        c->types |= result.types;
        if (result.types) {
            macro_assign(w, c->result, result);
        }
        EMIT(w, ir_jump, c->done);
    }
    w->ended = !c->open || c->was_ended;
    w->conditional -= c->open;
    c->open = false;
    EMIT(w, ir_begin, c->next);
}

value macro_chosen(walk *w, const choice *c)
{
    w->ended = !c->reached;
    EMIT(w, ir_begin, c->done);
    return (value){
        .types = c->types, .tag = c->result.tag, .cell = c->result.cell};
}

bool macro_next_type(walk *w, choice *c, value *rest, value *one)
{
    if (!rest->types || w->ended) {
        return false;
    }
    type next = first_type(rest->types);
    if (!is_one_type(rest->types)) {
        macro_when(w, c, macro_is(w, *rest, next));
    }
    *one = *rest;
    one->types = ONLY(next);
    rest->types &= ~ONLY(next);
    return true;
}

// ---- Checks ----------------------------------------------------------------

static ir_value is_among(walk *w, value of, type_set types)
{
    ir_value found = macro_is(w, of, first_type(types));
    for (types &= types - 1; types; types &= types - 1) {
        found = MAKE(w, ir_binary, IR_OR, found,
                     macro_is(w, of, first_type(types)));
    }
    return found;
}

// Throws if the value has one of the `bad` types, and returns it without them.
static value refuse(walk *w, value of, type_set bad, exception_class class,
                    const char *message)
{
    type_set good = of.types & ~bad;
    if (!good) {
        macro_fail(w, class, message);
    } else if (__builtin_popcountll(bad) <= __builtin_popcountll(good)) {
        macro_fail_if(w, is_among(w, of, bad), class, message);
    } else {
        macro_fail_if(w, macro_with(w, IR_EQ, is_among(w, of, good), 0), class,
                      message);
    }
    of.types = good;
    return of;
}

value macro_expect(walk *w, value of, type_set types, const char *wanted)
{
    if (of.types & ~types & ONLY(T_NULL)) {
        of = refuse(w, of, ONLY(T_NULL), CLASS_NULL_EXCEPTION, NULL);
    }
    type_set bad = of.types & ~types;
    if (!bad) {
        return of;
    }
    const lowering *l = w->lowering;
    const char *message = "";
    if (EMITS(w)) {
        message = arena_format(
            l->arena, "expected %s, not %s",
            wanted ? wanted
                   : macro_type_phrase(l->program,
                                       first_type(types & ~ONLY(T_NULL))),
            is_one_type(bad) ? macro_type_phrase(l->program, first_type(bad))
                             : "another type");
    }
    return refuse(w, of, bad, CLASS_EXCEPTION, message);
}

// A byte serves as an int.
value macro_expect_type(walk *w, value of, type type)
{
    if (type != T_INT) {
        return macro_expect(w, of, ONLY(type), NULL);
    }
    of = macro_expect(w, of, INTEGERS, "an int");
    of.types = of.types ? ONLY(T_INT) : 0;
    return of;
}

static value widen_to_float(walk *w, value of)
{
    value rest = macro_expect(w, of, NUMBERS, "a float");
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        if (one.types & INTEGERS) {
            one = typed(T_FLOAT, MAKE(w, ir_unary, IR_INT_TO_FLOAT, one.cell));
        }
        macro_then(w, &c, one);
    }
    return macro_chosen(w, &c);
}

value macro_as_declared(walk *w, value of, type declared)
{
    if (declared == T_FLOAT && of.types & INTEGERS) {
        return widen_to_float(w, of);
    }
    if (declared == T_BYTE && of.types & ONLY(T_INT)) {
        of = macro_expect(w, of, INTEGERS, "a byte");
        return typed(T_BYTE, macro_with(w, IR_AND, of.cell, UINT8_MAX));
    }
    if (declared == T_INT) {
        return macro_expect_type(w, of, T_INT);
    }
    return macro_expect(w, of, types_declared_as(declared), NULL);
}

value macro_as_prefixed(walk *w, value of, type prefix)
{
    if (of.immediate || prefix == T_INT) {
        of.immediate = false;
        return macro_as_declared(w, of, prefix);
    }
    return macro_expect(w, of, types_declared_as(prefix), NULL);
}
