// Loads and stores operands of every form.

#include "compiler/diagnostics.h"
#include "dialects/macro/lower.h"

// Each deferred operand compares its name with that of every entry in sight.
enum {
    DEFERRED_CASE_LIMIT = 50000
};

// Loads from an operand or, given `stored`, stores to it.
static value reach(walk *w, const operand *place, const value *stored);

static value reach_entry(walk *w, entry *place, const value *stored)
{
    if (!stored) {
        return macro_read_entry(w, place);
    }
    macro_write_entry(w, place, *stored);
    return (value){0};
}

static value reach_register(walk *w, unsigned number, const value *stored)
{
    if (!stored && number == REGISTER_PC) {
        uint32_t pc = w->at ? w->context.pc : 0;
        return macro_literal(w, (literal){.type = T_INT, .cell = pc});
    }
    if (!stored) {
        return number == REGISTER_SP ? macro_read_sp(w)
                                     : macro_read_register(w, number);
    }
    if (number == REGISTER_PC) {
        macro_write_pc(w, *stored);
    } else if (number == REGISTER_SP) {
        macro_write_sp(w, *stored);
    } else {
        macro_write_register(w, number, *stored);
    }
    return (value){0};
}

static value reach_element(walk *w, const operand *place, const value *stored)
{
    value rest =
        macro_expect(w, macro_load(w, place->inner), ARRAYS, "an array");
    value index = macro_expect_type(w, macro_load(w, place->index), T_INT);
    choice c = macro_choose(w);
    for (value array; macro_next_type(w, &c, &rest, &array);) {
        value loaded = {0};
        if (stored) {
            macro_write_element(w, array, index.cell, *stored);
        } else {
            loaded = macro_read_element(w, array, index.cell);
        }
        macro_then(w, &c, loaded);
    }
    return macro_chosen(w, &c);
}

// ---- Deferred operands -----------------------------------------------------

typedef struct search {
    walk *walk;
    choice choice;
    ir_value name;
    const value *stored;
} search;

static void search_scope(search *s, const scope *scope, const char *prefix)
{
    walk *w = s->walk;
    vec_each (each, &scope->entries) {
        literal name = {.type = T_STRING, .text = (*each)->name.text};
        if (!*name.text) {
            continue;
        }
        if (*prefix && EMITS(w)) {
            name.text =
                arena_format(w->lowering->arena, "%s%s", prefix, name.text);
        }
        ir_value order =
            MAKE(w, ir_binary, IR_ORDER, s->name, macro_literal(w, name).cell);
        macro_when(w, &s->choice, macro_with(w, IR_EQ, order, 0));
        macro_then(w, &s->choice, reach_entry(w, *each, s->stored));
    }
}

// Counts an operand's cases when its version is first walked.
static bool is_affordable(walk *w, const operand *place)
{
    lowering *l = w->lowering;
    if (l->deferred_cases > DEFERRED_CASE_LIMIT) {
        return false;
    }
    if (!w->version->walked) {
        l->deferred_cases += w->routine->method->locals.entries.count +
                             l->program->globals.count;
    }
    if (l->deferred_cases > DEFERRED_CASE_LIMIT) {
        report_error(l->program->compiler, place->where,
                     "too many deferred operands: their number times that of "
                     "the entries can be at most %d",
                     DEFERRED_CASE_LIMIT);
    }
    return l->deferred_cases <= DEFERRED_CASE_LIMIT;
}

// The name of an imported entry may have its G^ or not.
static value reach_deferred(walk *w, const operand *place, const value *stored)
{
    value name = macro_expect_type(w, macro_load(w, place->inner), T_STRING);
    if (w->ended || !is_affordable(w, place)) {
        return macro_value(w, 0, IR_NONE, IR_NONE);
    }
    const method *own = w->routine->method;
    search s = {w, macro_choose(w), name.cell, stored};
    search_scope(&s, &own->locals, "");
    search_scope(&s, &own->unit->globals, "");
    vec_each (each, &own->unit->imports) {
        search_scope(&s, &(*each)->globals, "G^");
        search_scope(&s, &(*each)->globals, "");
    }
    w->conditional++;
    macro_fail(w, CLASS_EXCEPTION, "a deferred operand names no entry");
    w->conditional--;
    return macro_chosen(w, &s.choice);
}

// ---- Any operand -----------------------------------------------------------

static value reach(walk *w, const operand *place, const value *stored)
{
    switch (place->kind) {
    case OPERAND_REGISTER:
        return reach_register(w, place->number, stored);
    case OPERAND_ENTRY:
        return reach_entry(w, place->entry, stored);
    case OPERAND_DEFERRED:
        return reach_deferred(w, place, stored);
    case OPERAND_INDEXED:
        return reach_element(w, place, stored);
    default:
        return macro_literal(w, place->literal);
    }
}

value macro_load(walk *w, const operand *from)
{
    value loaded = reach(w, from, NULL);
    loaded.immediate = from->kind == OPERAND_LITERAL;
    return loaded;
}

void macro_store(walk *w, const operand *to, value stored)
{
    reach(w, to, &stored);
}
