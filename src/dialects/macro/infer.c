// Type inference: walks each version again whenever what it depends on has
// grown. Sets of types only grow, so that ends.

#include "dialects/macro/lower.h"

#include <stddef.h>

// A method's versions may hold this many times its instructions, and a few.
enum {
    COPY_FACTOR = 8,
    COPY_ALLOWANCE = 64
};

static void queue(lowering *l, version *again)
{
    if (!again->queued) {
        again->queued = true;
        vec_push(l->arena, &l->pending, again);
    }
}

// ---- Facts -----------------------------------------------------------------

type_set macro_recall(walk *w, fact *fact)
{
    bool noted = fact->readers.count && vec_last(&fact->readers) == w->version;
    if (!w->ir && w->version && !noted) {
        vec_push(w->lowering->arena, &fact->readers, w->version);
    }
    return fact->types;
}

void macro_learn(walk *w, fact *fact, type_set types)
{
    if (w->ended || !(types & ~fact->types)) {
        return;
    }
    fact->types |= types;
    vec_each (each, &fact->readers) {
        queue(w->lowering, *each);
    }
    fact->readers.count = 0;
}

// ---- Versions --------------------------------------------------------------

static version *version_for(lowering *l, routine *owner, context wanted)
{
    version *found =
        map_get(&owner->versions_by_context, &wanted, sizeof wanted);
    if (!found) {
        found = arena_new(l->arena, version);
        found->context = wanted;
        found->routine = owner;
        found->number = owner->versions.count;
        found->types =
            arena_array(l->arena, type_set, owner->slots + wanted.depth);
        map_put(l->arena, &owner->versions_by_context, &found->context,
                sizeof wanted, found);
        vec_push(l->arena, &owner->versions, found);
        queue(l, found);
    }
    return found;
}

routine *macro_routine_of(lowering *l, method *method)
{
    if (method->routine) {
        return method->routine;
    }
    routine *made = method->routine = arena_new(l->arena, routine);
    made->method = method;
    made->slots = THREAD_REGISTERS;
    made->slot_of =
        arena_array(l->arena, uint8_t, method->locals.entries.count + 1);
    vec_each (each, &method->locals.entries) {
        const entry *local = *each;
        if (!is_one_type(types_declared_as(local->declared.type)) &&
            made->slots < SLOT_LIMIT) {
            made->slot_of[local->number] = (uint8_t)made->slots++;
        }
    }
    vec_push(l->arena, &l->routines, made);
    version_for(l, made, (context){.pc = AT_START});
    return made;
}

version *macro_edge(walk *w, uint32_t pc)
{
    if (w->ended || w->version->discarded) {
        return NULL;
    }
    routine *owner = w->routine;
    context wanted = owner->explicit_stacks ? (context){0} : w->context;
    wanted.pc = pc;
    version *next = version_for(w->lowering, owner, wanted);
    for (uint32_t i = 0; i < owner->slots + wanted.depth; i++) {
        type_set types =
            i < owner->slots ? w->types[i] : w->stack[i - owner->slots].types;
        if (types & ~next->types[i]) {
            next->types[i] |= types;
            queue(w->lowering, next);
        }
    }
    return next;
}

void macro_go_to(walk *w, uint32_t pc)
{
    const version *next = macro_edge(w, pc);
    EMIT(w, ir_jump, next->block);
    w->ended = true;
}

const chain *macro_extend(walk *w, const chain *outer, uint32_t depth,
                          uint32_t returns)
{
    chain wanted = {outer, w->context.pc, depth, returns,
                    outer ? outer->length + 1 : 1};
    if (wanted.length > CHAIN_LIMIT) {
        macro_need_explicit_stacks(w);
    }
    arena *arena = w->lowering->arena;
    size_t key_size = offsetof(chain, length);
    chain *found = map_get(&w->routine->chains, &wanted, key_size);
    if (!found) {
        found = arena_new(arena, chain);
        *found = wanted;
        map_put(arena, &w->routine->chains, found, key_size, found);
    }
    return found;
}

// What other methods have learnt from the old versions is still true.
static void start_afresh(lowering *l, routine *owner)
{
    vec_each (each, &owner->versions) {
        (*each)->discarded = true;
    }
    owner->explicit_stacks = true;
    owner->versions.count = 0;
    owner->versions_by_context = (map){0};
    version_for(l, owner, (context){.pc = AT_START});
}

void macro_need_explicit_stacks(walk *w)
{
    if (!w->ended) {
        start_afresh(w->lowering, w->routine);
        w->ended = true;
    }
}

static bool has_too_many_copies(const routine *owner)
{
    uint64_t written = owner->method->code.count;
    return !owner->explicit_stacks &&
           owner->size > COPY_FACTOR * written + COPY_ALLOWANCE;
}

void macro_infer(lowering *l)
{
    while (l->pending.count) {
        version *next = l->pending.items[--l->pending.count];
        next->queued = false;
        if (next->discarded) {
            continue;
        }
        macro_walk(l, next);
        if (has_too_many_copies(next->routine)) {
            start_afresh(l, next->routine);
        }
    }
}
