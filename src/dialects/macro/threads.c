// Tasks, threads and locks.
//
// An image's tasks are fixed. The first runs the entry method, and the next few
// are a pool: each is stopped until a `start` gives it a thread to run.

#include "dialects/macro/lower.h"

enum {
    // The target's RAM that earns one more lock, and one more task in a pool
    // whose `thread`s can repeat.
    BYTES_FOR_ONE_MORE = 2048,
    MEMORY_IF_UNKNOWN = 32768,
    LOCK_LIMIT = 255,
    // Less the first task, and the one that ends the program.
    POOL_LIMIT = IR_TASK_LIMIT - 2
};

// Plus its number, the name of the lock of an entry that holds no object.
#define FIRST_ENTRY_LOCK UINT32_C(0x4C000000)

// How many more of a thing to provide than the program's text asks for.
static size_t allowance(const compiler *compiler)
{
    size_t memory = compiler->memory ? compiler->memory : MEMORY_IF_UNKNOWN;
    size_t count = memory / BYTES_FOR_ONE_MORE;
    return count < 2 ? 2 : count < POOL_LIMIT ? count : POOL_LIMIT;
}

void macro_size_pool(lowering *l)
{
    const program *program = l->program;
    size_t more = allowance(program->compiler);
    size_t size = program->thread_sites + (program->threads_repeat ? more : 0);
    l->pool = (uint32_t)(size < POOL_LIMIT ? size : POOL_LIMIT);
    l->owners = ir_array(l->module, IR_CELLS, 1 + l->pool);
    if (program->lock_sites) {
        size_t locks = program->lock_sites + l->pool + more;
        ir_reserve_locks(l->module,
                         (uint32_t)(locks < LOCK_LIMIT ? locks : LOCK_LIMIT));
    }
}

// ---- Instructions ----------------------------------------------------------

// The low bits of a thread, which are its method's thread_number.
static uint32_t method_bits(const lowering *l)
{
    uint32_t bits = 1;
    while (bits < l->program->thread_methods.count) {
        bits = bits * 2 + 1;
    }
    return bits;
}

static ir_value owners(walk *w)
{
    return MAKE(w, ir_reference, w->lowering->owners);
}

void macro_do_thread(walk *w)
{
    ir_value number = macro_number(w, w->at->callee->method->thread_number);
    ir_value step = macro_number(w, method_bits(w->lowering) + 1);
    ir_value made = PRELUDE(w, "threads.make", number, step);
    macro_store_or_push(w, 0, typed(T_THREAD, made));
}

void macro_do_thread_control(walk *w)
{
    static const char *const functions[] = {[DO_START] = "threads.begin",
                                            [DO_KILL] = "threads.kill",
                                            [DO_JOIN] = "threads.await"};
    value thread = macro_expect_type(w, macro_operand_or_top(w), T_THREAD);
    PRELUDE(w, functions[w->at->action], owners(w), thread.cell);
}

// An entry that holds a plain value is itself what is locked, since that value
// may well change under the lock.
static ir_value lock_name(walk *w)
{
    const entry *named = w->at->count ? w->at->operands[0]->entry : NULL;
    if (named && named->global && named->declared.type != T_ANY &&
        named->declared.type <= T_STRING) {
        return macro_number(w, FIRST_ENTRY_LOCK + named->number);
    }
    value locked = macro_operand_or_top(w);
    return macro_expect(w, locked, ALL_TYPES & ~ONLY(T_NULL), NULL).cell;
}

void macro_do_lock(walk *w)
{
    ir_value name = lock_name(w);
    if (w->at->action == DO_LOCK) {
        RISK(w, EMIT, ir_effect, IR_LOCK, name);
    } else {
        PRELUDE(w, "threads.unlock", name);
    }
}

// ---- Tasks -----------------------------------------------------------------

static walk begin_task(lowering *l, const char *name, ir_task_start start,
                       uint32_t count)
{
    walk w = {.lowering = l};
    if (count) {
        w.ir = ir_function_new(l->module, name, 0, 0);
    }
    for (uint32_t i = 0; i < count; i++) {
        ir_task(l->module, name, w.ir, start);
    }
    return w;
}

// Parameters get the values that entries start with. The status is an int that
// the method returns, and otherwise 0.
static ir_value run_entry(walk *w, method *first)
{
    value args[PARAMETER_LIMIT];
    for (uint32_t i = 0; i < first->parameters; i++) {
        type declared = first->locals.entries.items[i]->declared.type;
        args[i] = macro_literal(w, macro_default(declared));
    }
    value rest = macro_call(w, first, args);
    choice c = macro_choose(w);
    for (value one; macro_next_type(w, &c, &rest, &one);) {
        ir_value status = one.types & INTEGERS ? one.cell : macro_number(w, 0);
        macro_then(w, &c, typed(T_INT, status));
    }
    return macro_chosen(w, &c).cell;
}

static void run_threads(walk *w)
{
    macro_clear_registers(w);
    ir_value thread =
        MAKE(w, ir_load, IR_CELLS, owners(w), ir_query(w->ir, IR_SELF));
    ir_value number = macro_with(w, IR_AND, thread, method_bits(w->lowering));
    choice c = macro_choose(w);
    vec_each (each, &w->lowering->program->thread_methods) {
        if (each != &vec_last(&w->lowering->program->thread_methods)) {
            macro_when(w, &c,
                       macro_with(w, IR_EQ, number, (*each)->thread_number));
        }
        macro_call(w, *each, NULL);
        macro_then(w, &c, (value){0});
    }
    macro_chosen(w, &c);
}

// The program ends when all its threads have. The first must really end, to
// free its locks, so another task waits for the rest.
static void exit_after_threads(walk *first, ir_value status)
{
    lowering *l = first->lowering;
    ir_global *kept = ir_global_new(l->module, NULL, NULL);
    ir_set(first->ir, kept, status);
    ir_control_task(first->ir, macro_number(first, 1 + l->pool),
                    MOTE_CONTROL_START);
    walk last = begin_task(l, "end", IR_TASK_STOPPED, 1);
    PRELUDE(&last, "threads.await_all", owners(&last));
    ir_exit(last.ir, ir_get(last.ir, kept));
}

void macro_add_tasks(lowering *l, bool inferred)
{
    const program *program = l->program;
    walk first = begin_task(l, "main", IR_TASK_RUNS, inferred);
    if (!program->entry) {
        return;
    }
    ir_value status = run_entry(&first, program->entry);
    if (l->pool) {
        walk pooled =
            begin_task(l, "thread", IR_TASK_STOPPED, inferred ? l->pool : 0);
        run_threads(&pooled);
    }
    if (EMITS(&first) && program->entry->has_result) {
        if (l->pool) {
            exit_after_threads(&first, status);
        } else {
            ir_exit(first.ir, status);
        }
    }
}
