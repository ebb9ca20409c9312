// Tells calls from jumps, and groups instructions into routines.

#include "dialects/espresso/flow.h"

#include "compiler/diagnostics.h"

#include <string.h>

typedef struct tracer {
    const espresso_program *program;
    const espresso_instruction *all;
    uint32_t end;
    arena *arena;
    espresso_step *steps;
    bool *starts_function;
    // A disjoint-set forest over the instructions.
    uint32_t *parents;
} tracer;

// ---- Edges -----------------------------------------------------------------

static uint32_t place_at(const tracer *t, const espresso_instruction *from,
                         uint32_t offset)
{
    uint32_t index = espresso_index_at(t->program, offset);
    if (index != t->end && t->all[index].offset != offset) {
        report_error(t->program->compiler, from->where,
                     "this leads to byte %u, which is inside the instruction "
                     "at byte %u",
                     (unsigned)offset, (unsigned)t->all[index].offset);
    }
    return index;
}

// Sets `next`, and finds the functions, which control steps over.
static void find_functions(tracer *t)
{
    uint32_t open_marker = NOWHERE;
    for (uint32_t i = 0; i < t->end; i++) {
        const espresso_instruction *at = &t->all[i];
        t->steps[i].next = i + 1;
        if (at->opcode == OP_FUNCTION) {
            uint32_t size = at->operands[0].number;
            t->steps[i].next = place_at(t, at, at->offset + at->size + size);
            t->starts_function[i + 1] = size > 0;
            open_marker = NOWHERE;
        } else if (at->opcode == OP_MARKER) {
            open_marker = i;
        } else if (at->opcode == OP_RETURN && open_marker != NOWHERE) {
            t->steps[open_marker].next = i + 1;
            t->starts_function[open_marker + 1] = true;
            open_marker = NOWHERE;
        }
    }
}

static void find_target(tracer *t, uint32_t index)
{
    const espresso_instruction *at = &t->all[index];
    const char *letters = espresso_form_of(at->opcode)->operands;
    const char *letter = strchr(letters, 'T');
    if (!letter) {
        return;
    }
    uint32_t target = place_at(t, at, at->operands[letter - letters].number);
    // A closed marker has two offsets: its own, and the one after it.
    if (target != t->end && t->all[target].opcode == OP_MARKER &&
        t->starts_function[target + 1]) {
        target++;
    }
    t->steps[index].target = target;
    t->steps[index].calls =
        at->opcode == OP_INTERRUPT || t->starts_function[target];
}

static bool goes_on(const tracer *t, uint32_t index)
{
    uint8_t opcode = t->all[index].opcode;
    if (opcode == OP_JUMP) {
        return t->steps[index].calls;
    }
    return opcode != OP_HALT && opcode != OP_RESTART && opcode != OP_RETURN;
}

static bool is_tail_call(const tracer *t, uint32_t index)
{
    return t->steps[index].calls && t->all[index].opcode != OP_INTERRUPT &&
           index + 1 < t->end && t->all[index + 1].opcode == OP_RETURN;
}

// ---- Groups ----------------------------------------------------------------

static uint32_t group_of(const tracer *t, uint32_t index)
{
    while (t->parents[index] != index) {
        t->parents[index] = t->parents[t->parents[index]];
        index = t->parents[index];
    }
    return index;
}

static void join(const tracer *t, uint32_t from, uint32_t to)
{
    if (to < t->end) {
        t->parents[group_of(t, to)] = group_of(t, from);
    }
}

// A group, as a node of the graph of tail calls between groups.
typedef struct tail_node {
    uint32_t unsettled; // its tail calls to groups that may lead to a cycle
    vec(uint32_t) callers;
} tail_node;

// Settles the groups that make no tail calls, then those that only call these,
// and so on. The ones left over are on a cycle, or lead to one.
static const tail_node *settle_tail_calls(const tracer *t)
{
    tail_node *nodes = arena_array(t->arena, tail_node, t->end);
    for (uint32_t i = 0; i < t->end; i++) {
        if (is_tail_call(t, i)) {
            uint32_t caller = group_of(t, i);
            uint32_t callee = group_of(t, t->steps[i].target);
            if (caller != callee) {
                nodes[caller].unsettled++;
                vec_push(t->arena, &nodes[callee].callers, caller);
            }
        }
    }
    vec(uint32_t) settled = {0};
    for (uint32_t i = 0; i < t->end; i++) {
        if (!nodes[i].unsettled) {
            vec_push(t->arena, &settled, i);
        }
    }
    while (settled.count) {
        const tail_node *node = &nodes[settled.items[--settled.count]];
        vec_each (caller, &node->callers) {
            if (--nodes[*caller].unsettled == 0) {
                vec_push(t->arena, &settled, *caller);
            }
        }
    }
    return nodes;
}

static void turn_tail_calls_into_jumps(const tracer *t)
{
    const tail_node *nodes = settle_tail_calls(t);
    for (uint32_t i = 0; i < t->end; i++) {
        if (is_tail_call(t, i)) {
            uint32_t callee = group_of(t, t->steps[i].target);
            t->steps[i].calls =
                callee != group_of(t, i) && !nodes[callee].unsettled;
        }
    }
}

// Joins what control passes between without a call.
static void join_neighbours(const tracer *t)
{
    for (uint32_t i = 0; i < t->end; i++) {
        espresso_step *step = &t->steps[i];
        if (!goes_on(t, i)) {
            step->next = NOWHERE;
        }
        join(t, i, step->next);
        if (!step->calls) {
            join(t, i, step->target);
        }
    }
}

// ---- Routines --------------------------------------------------------------

static void add_entry(const tracer *t, espresso_flow *flow, uint32_t index)
{
    espresso_step *step = &t->steps[index];
    espresso_routine *routine = &flow->routines.items[step->routine];
    if (step->entry == NOWHERE) {
        step->entry = routine->entries.count;
        step->joins = true;
        vec_push(t->arena, &routine->entries, index);
    }
}

static void make_routines(const tracer *t, espresso_flow *flow)
{
    for (uint32_t i = 0; i <= t->end; i++) {
        if (group_of(t, i) == i) {
            t->steps[i].routine = flow->routines.count;
            vec_push(t->arena, &flow->routines, (espresso_routine){0});
        }
    }
    for (uint32_t i = 0; i <= t->end; i++) {
        t->steps[i].routine = t->steps[group_of(t, i)].routine;
    }
    add_entry(t, flow, 0);
    for (uint32_t i = 0; i < t->end; i++) {
        const espresso_step *step = &t->steps[i];
        if (step->calls) {
            add_entry(t, flow, step->target);
        } else if (step->target != NOWHERE) {
            t->steps[step->target].joins = true;
        }
        if (step->next != NOWHERE && step->next != i + 1) {
            t->steps[step->next].joins = true;
        }
    }
}

bool espresso_trace_flow(const espresso_program *program, espresso_flow *flow)
{
    arena *arena = &program->compiler->arena;
    uint32_t errors_before = program->compiler->error_count;
    uint32_t end = program->instructions.count;
    tracer t = {.program = program,
                .all = program->instructions.items,
                .end = end,
                .arena = arena,
                .steps = arena_array(arena, espresso_step, end + 1),
                .starts_function = arena_array(arena, bool, end + 1),
                .parents = arena_array(arena, uint32_t, end + 1)};
    for (uint32_t i = 0; i <= end; i++) {
        t.steps[i] = (espresso_step){
            .next = NOWHERE, .target = NOWHERE, .entry = NOWHERE};
        t.parents[i] = i;
    }
    find_functions(&t);
    for (uint32_t i = 0; i < end; i++) {
        find_target(&t, i);
    }
    join_neighbours(&t);
    turn_tail_calls_into_jumps(&t);
    join_neighbours(&t);
    *flow = (espresso_flow){.steps = t.steps};
    make_routines(&t, flow);
    return program->compiler->error_count == errors_before;
}
