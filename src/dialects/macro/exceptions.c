// Throwing and catching.
//
// An exception's cell is what the VM throws, and reports if nothing catches it:
// either an error's number, which costs no heap, or a string on the heap. Both
// the error's name and the string read "Class: message".

#include "compiler/diagnostics.h"
#include "dialects/macro/lower.h"

#include <string.h>

#define NULL_ERROR "NullException: a value is needed, but this is null"

// ---- Throwing --------------------------------------------------------------

static uint32_t error_number(const lowering *l, exception_class class,
                             const char *message)
{
    if (class == CLASS_DIVIDE_BY_ZERO) {
        return MOTE_DIVIDE_BY_ZERO;
    }
    return ir_error(l->module,
                    class == CLASS_NULL_EXCEPTION
                        ? NULL_ERROR
                        : arena_format(l->arena, "Exception: %s", message));
}

static void throw_error(walk *w, exception_class class, const char *message)
{
    if (w->sets_status && class != CLASS_EXCEPTION) {
        macro_set_status(w, macro_number(w, class == CLASS_NULL_EXCEPTION
                                                ? STATUS_NULL
                                                : STATUS_DIVIDE_BY_ZERO));
    }
    RISK(w, EMIT, ir_throw,
         macro_number(w, error_number(w->lowering, class, message)));
    w->ended = true;
}

// Where a program has handlers, it may well mean to throw.
void macro_fail(walk *w, exception_class class, const char *message)
{
    const program *program = w->lowering->program;
    if (EMITS(w) && w->at && !w->conditional && !w->at->warned &&
        !program->has_handlers) {
        w->at->warned = true;
        report_warning(
            program->compiler, w->at->where, "this throws %s",
            ir_error_name(w->lowering->module,
                          error_number(w->lowering, class, message)));
    }
    throw_error(w, class, message);
}

void macro_fail_if(walk *w, ir_value condition, exception_class class,
                   const char *message)
{
    choice c = macro_choose(w);
    macro_when(w, &c, condition);
    throw_error(w, class, message);
    macro_then(w, &c, (value){0});
    macro_then(w, &c, (value){0});
    macro_chosen(w, &c);
}

void macro_do_throw(walk *w)
{
    value rest = macro_expect(w, macro_operand_or_top(w),
                              ONLY(T_STRING) | ONLY(T_EXCEPTION),
                              "an exception or a string");
    if (rest.known && !w->ended) {
        throw_error(w, CLASS_EXCEPTION, rest.text);
    }
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        if (one.types == ONLY(T_STRING)) {
            w->lowering->makes_exceptions = true;
            one.cell = PRELUDE(w, "exceptions.general", one.cell);
        }
        RISK(w, EMIT, ir_throw, one.cell);
        w->ended = true;
        macro_then(w, &c, one);
    }
    macro_chosen(w, &c);
}

// ---- Handlers --------------------------------------------------------------

// The label at which a `pushh` takes this class; NULL if it does not.
static const label_use *label_for(const instruction *pushh,
                                  exception_class class)
{
    const label_use *exact = &pushh->labels[class];
    const label_use *general = &pushh->labels[CLASS_EXCEPTION];
    if (exact->name.text) {
        return exact;
    }
    return general->name.text ? general : NULL;
}

static uint32_t length_of(const chain *links)
{
    return links ? links->length : 0;
}

void macro_do_pushh(walk *w)
{
    const routine *own = w->routine;
    context *now = &w->context;
    if (!own->explicit_stacks) {
        now->handlers =
            macro_extend(w, now->handlers, now->depth, length_of(now->returns));
        return;
    }
    uint32_t classes = 0;
    for (exception_class each = 0; each < EXCEPTION_CLASSES; each++) {
        classes |= (label_for(w->at, each) ? 1U : 0U) << each;
    }
    PRELUDE(w, "exceptions.push_handler", own->handlers, own->values,
            own->returns,
            macro_number(w, w->at->site << EXCEPTION_CLASSES | classes));
}

void macro_do_poph(walk *w)
{
    const routine *own = w->routine;
    if (own->explicit_stacks && own->method->has_handlers) {
        PRELUDE(w, "exceptions.pop_handler", own->handlers);
    } else if (w->context.handlers) {
        w->context.handlers = w->context.handlers->outer;
    } else {
        macro_fail(w, CLASS_EXCEPTION, "there is no handler to pop");
    }
}

// Where an exception of this class goes from here, with the stacks cut back.
static version *handler_for(walk *w, exception_class class)
{
    const instruction *code = w->routine->method->code.items;
    const chain *taker = w->context.handlers;
    while (taker && !label_for(&code[taker->pc], class)) {
        taker = taker->outer;
    }
    if (!taker) {
        return NULL;
    }
    context before = w->context;
    uint32_t top = before.depth < taker->depth ? before.depth : taker->depth;
    if (top == DEPTH_LIMIT) {
        macro_need_explicit_stacks(w);
        return NULL;
    }
    value covered = w->stack[top];
    w->stack[top].types = ONLY(T_EXCEPTION);
    w->context.depth = top + 1;
    w->context.handlers = taker->outer;
    while (length_of(w->context.returns) > taker->returns) {
        w->context.returns = w->context.returns->outer;
    }
    version *found = macro_edge(w, label_for(&code[taker->pc], class)->index);
    w->context = before;
    w->stack[top] = covered;
    return found;
}

static ir_block *landing_block(walk *w)
{
    landing wanted = {0};
    for (exception_class each = 0; each < EXCEPTION_CLASSES; each++) {
        wanted.targets[each] = handler_for(w, each);
    }
    if (!EMITS(w)) {
        return NULL;
    }
    arena *arena = w->lowering->arena;
    map *known = &w->routine->landings_by_targets;
    landing *found = map_get(known, wanted.targets, sizeof wanted.targets);
    if (!found) {
        found = arena_new(arena, landing);
        *found = wanted;
        found->block = ir_block_new(w->ir);
        map_put(arena, known, found->targets, sizeof found->targets, found);
        vec_push(arena, &w->routine->landings, found);
    }
    return found->block;
}

// No handler is in force in a method's start, or in its search for one.
void macro_may_throw(walk *w)
{
    const routine *own = w->routine;
    ir_block *handler = NULL;
    if (w->context.handlers) {
        handler = landing_block(w);
    } else if (own && own->explicit_stacks && own->method->has_handlers &&
               w->context.pc < AT_JUMP) {
        const version *search = macro_edge(w, AT_CATCH);
        handler = search ? search->block : NULL;
    }
    if (EMITS(w)) {
        ir_set_handler(w->ir, handler);
    }
}

// ---- Catching --------------------------------------------------------------

static ir_value class_of(walk *w, ir_value thrown)
{
    const lowering *l = w->lowering;
    return PRELUDE(
        w,
        l->makes_exceptions ? "exceptions.class_of"
                            : "exceptions.class_of_error",
        thrown, macro_number(w, w->ir ? ir_error(l->module, NULL_ERROR) : 0));
}

static void enter(walk *w, const routine *owner, const version *target,
                  ir_value thrown)
{
    if (target) {
        macro_assign(w, owner->stack[target->context.depth - 1],
                     typed(T_EXCEPTION, thrown));
        ir_jump(w->ir, target->block);
    } else {
        ir_rethrow(w->ir, thrown);
    }
}

static void emit_landing(walk *w, const routine *owner, const landing *pad)
{
    ir_begin(w->ir, pad->block);
    ir_value thrown = ir_query(w->ir, IR_CAUGHT);
    const version *general = pad->targets[CLASS_EXCEPTION];
    ir_value class = IR_NONE;
    for (exception_class each = 1; each < EXCEPTION_CLASSES; each++) {
        if (pad->targets[each] != general) {
            class = class ? class : class_of(w, thrown);
            ir_block *yes = ir_block_new(w->ir);
            ir_block *no = ir_block_new(w->ir);
            ir_branch(w->ir, macro_with(w, IR_EQ, class, each), yes, no);
            ir_begin(w->ir, yes);
            enter(w, owner, pad->targets[each], thrown);
            ir_begin(w->ir, no);
        }
    }
    enter(w, owner, general, thrown);
}

void macro_emit_landings(lowering *l, routine *owner)
{
    walk w = {.lowering = l, .ir = owner->ir};
    ir_set_handler(w.ir, NULL);
    ir_at(w.ir, owner->method->name.where);
    vec_each (each, &owner->landings) {
        emit_landing(&w, owner, *each);
    }
}

void macro_catch(walk *w)
{
    routine *own = w->routine;
    ir_value thrown = MAKE(w, ir_query, IR_CAUGHT);
    ir_value class = class_of(w, thrown);
    ir_value taker = PRELUDE(w, "exceptions.unwind", own->handlers, own->values,
                             own->returns, class);
    choice c = macro_choose(w);
    macro_when(w, &c, macro_with(w, IR_LT, taker, 0));
    EMIT(w, ir_rethrow, thrown);
    w->ended = true;
    macro_then(w, &c, (value){0});
    macro_push(w, typed(T_EXCEPTION, thrown));

    // `taker` counts the classes of each `pushh` in turn.
    vec(ir_block *) targets = {0};
    ir_block *some = NULL;
    vec_each (at, &own->method->code) {
        for (exception_class each = 0;
             at->action == DO_PUSHH && each < EXCEPTION_CLASSES; each++) {
            const label_use *label = label_for(at, each);
            const version *next = label ? macro_edge(w, label->index) : NULL;
            some = next ? next->block : some;
            vec_push(w->lowering->arena, &targets, next ? next->block : NULL);
        }
    }
    vec_each (target, &targets) {
        *target = *target ? *target : some;
    }
    EMIT(w, ir_switch, taker, targets.items, targets.count, some);
}

// ---- Messages --------------------------------------------------------------

ir_value macro_message(walk *w, ir_value exception)
{
    lowering *l = w->lowering;
    if (EMITS(w) && !l->message) {
        l->message = ir_function_new(l->module, "get_Message", 1, IR_ATOMIC);
    }
    return RISK(w, MAKE, ir_call, l->message, &exception);
}

// NULL for a number that is no error.
static const char *message_of(const ir_module *module, uint32_t error)
{
    static const char *const built_in[MOTE_FIRST_OWN_ERROR] = {
        [MOTE_DIVIDE_BY_ZERO] = "division by zero",
        [MOTE_OUT_OF_RANGE] = "out of range",
        [MOTE_OUT_OF_MEMORY] = "out of memory",
        [MOTE_STACK_OVERFLOW] = "too many calls within calls"};

    if (error < MOTE_FIRST_OWN_ERROR && built_in[error]) {
        return built_in[error];
    }
    const char *name = ir_error_name(module, error);
    const char *colon = name ? strstr(name, ": ") : NULL;
    return colon ? colon + 2 : name;
}

void macro_emit_messages(lowering *l)
{
    if (!l->message) {
        return;
    }
    walk w = {.lowering = l, .ir = l->message};
    ir_value thrown = ir_parameter(w.ir, 0);
    uint32_t count = ir_error_limit(l->module);
    ir_block **targets = arena_array(l->arena, ir_block *, count);
    ir_block *other = ir_block_new(w.ir);
    for (uint32_t i = 0; i < count; i++) {
        targets[i] = message_of(l->module, i) ? ir_block_new(w.ir) : other;
    }
    ir_switch(w.ir, thrown, targets, count, other);
    for (uint32_t i = 0; i < count; i++) {
        literal text = {.type = T_STRING, .text = message_of(l->module, i)};
        if (text.text) {
            ir_begin(w.ir, targets[i]);
            ir_return(w.ir, macro_literal(&w, text).cell);
        }
    }
    ir_begin(w.ir, other);
    if (l->makes_exceptions) {
        ir_return(w.ir, PRELUDE(&w, "exceptions.message", thrown));
    }
}
