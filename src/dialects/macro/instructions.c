// Hands each instruction to the file that knows it, and does the simple ones.

#include "dialects/macro/lower.h"

value macro_operand_or_top(walk *w)
{
    return w->at->count ? macro_load(w, w->at->operands[0]) : macro_pop(w);
}

void macro_store_or_push(walk *w, unsigned nth, value result)
{
    if (nth < w->at->count) {
        macro_store(w, w->at->operands[nth], result);
    } else {
        macro_push(w, result);
    }
}

static void branch(walk *w)
{
    ir_value taken = macro_test(w, macro_pop(w), w->at->detail);
    const version *yes = macro_edge(w, w->at->labels->index);
    const version *no = macro_edge(w, w->context.pc + 1);
    EMIT(w, ir_branch, taken, yes->block, no->block);
    w->ended = true;
}

static void load(walk *w)
{
    value loaded = macro_load(w, w->at->operands[0]);
    macro_store_or_push(w, 1, macro_as_prefixed(w, loaded, w->at->prefix));
}

static void store(walk *w)
{
    value stored = macro_as_prefixed(w, macro_pop(w), w->at->prefix);
    macro_store(w, w->at->operands[0], stored);
}

static void drop(walk *w)
{
    macro_pop(w);
}

static void jump(walk *w)
{
    macro_go_to(w, w->at->labels->index);
}

void macro_do_instruction(walk *w)
{
    static void (*const actions[])(walk *
                                   w) = {[DO_LOAD] = load,
                                         [DO_STORE] = store,
                                         [DO_MOVE] = load,
                                         [DO_POP] = drop,
                                         [DO_ARITHMETIC] = macro_do_arithmetic,
                                         [DO_CONVERT] = macro_do_conversion,
                                         [DO_TEST] = macro_do_test,
                                         [DO_IF] = branch,
                                         [DO_GOTO] = jump,
                                         [DO_GOSUB] = macro_do_gosub,
                                         [DO_RET] = macro_do_ret,
                                         [DO_CALL] = macro_do_call,
                                         [DO_RETURN] = macro_do_return,
                                         [DO_NEW] = macro_do_member,
                                         [DO_INVOKE_VIRTUAL] = macro_do_member,
                                         [DO_INVOKE_STATIC] = macro_do_member,
                                         [DO_PUSHH] = macro_do_pushh,
                                         [DO_POPH] = macro_do_poph,
                                         [DO_THROW] = macro_do_throw,
                                         [DO_WAIT] = macro_do_wait,
                                         [DO_THREAD] = macro_do_thread,
                                         [DO_START] = macro_do_thread_control,
                                         [DO_KILL] = macro_do_thread_control,
                                         [DO_JOIN] = macro_do_thread_control,
                                         [DO_LOCK] = macro_do_lock,
                                         [DO_UNLOCK] = macro_do_lock};

    actions[w->at->action](w);
}
