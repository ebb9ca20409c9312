// Finds what can run more than once. What cannot has its storage set aside in
// the image: a task for a `thread`, and room for a method's arrays.

#include "dialects/macro/program.h"

static bool may_jump_anywhere(const instruction *at)
{
    for (uint8_t i = 0; i < at->count; i++) {
        if (at->operands[i]->kind == OPERAND_REGISTER &&
            at->operands[i]->number == REGISTER_PC) {
            return true;
        }
    }
    return false;
}

// `reach[i]` is where the longest stretch that goes back to i ends.
static void add_stretch(uint32_t *reach, uint32_t first, uint32_t end)
{
    reach[first] = end > reach[first] ? end : reach[first];
}

// An instruction can repeat only if it lies in a stretch that a jump goes back
// over. A throw or a `ret` may come from anywhere.
static void mark_repeats(arena *arena, method *owner)
{
    uint32_t count = owner->code.count;
    uint32_t *reach = arena_array(arena, uint32_t, count + 1);
    for (uint32_t i = 0; i < count; i++) {
        const instruction *at = &owner->code.items[i];
        if (may_jump_anywhere(at)) {
            add_stretch(reach, 0, count);
        } else if (at->action == DO_PUSHH) {
            for (exception_class each = 0; each < EXCEPTION_CLASSES; each++) {
                if (at->labels[each].name.text) {
                    add_stretch(reach, at->labels[each].index, count);
                }
            }
        } else if (at->labels) {
            add_stretch(reach, at->labels->index, i + 1);
        }
        if (at->action == DO_GOSUB) {
            add_stretch(reach, i, count);
        }
    }
    uint32_t end = 0;
    for (uint32_t i = 0; i < count; i++) {
        end = reach[i] > end ? reach[i] : end;
        owner->code.items[i].repeats = i < end;
    }
}

static void mark_single_runs(program *program)
{
    vec(method *) pending = {0};
    if (!program->entry->callers && !program->entry->thread_number) {
        vec_push(program->arena, &pending, program->entry);
    }
    while (pending.count) {
        method *owner = pending.items[--pending.count];
        owner->runs_once = true;
        mark_repeats(program->arena, owner);
        vec_each (at, &owner->code) {
            method *called = at->action == DO_CALL ? at->callee->method : NULL;
            if (called && !at->repeats && called->callers == 1 &&
                !called->thread_number && called != program->entry) {
                vec_push(program->arena, &pending, called);
            }
        }
    }
}

static void count_threads(program *program, const method *owner)
{
    vec_each (at, &owner->code) {
        if (at->action == DO_THREAD) {
            program->thread_sites++;
            program->threads_repeat |= at->repeats || !owner->runs_once;
        }
    }
}

void macro_count_runs(program *program)
{
    if (program->entry) {
        mark_single_runs(program);
    }
    vec_each (file, &program->units) {
        vec_each (each, &(*file)->methods) {
            count_threads(program, *each);
        }
    }
}
