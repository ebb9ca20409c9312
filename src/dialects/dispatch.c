// A jump by key is a binary search, down to runs of keys that are dense enough
// for a table or few enough to try in turn.

#include "dialects/dispatch.h"

enum {
    FEW_CASES = 3,
    // A table may have this many entries for each case, and so many in all.
    TABLE_SPARSENESS = 3,
    TABLE_LIMIT = 1024
};

static void try_each(ir_function *function, ir_value key,
                     const dispatch_case *cases, uint32_t count,
                     ir_block *otherwise)
{
    for (uint32_t i = 0; i < count; i++) {
        ir_block *next = ir_block_new(function);
        ir_value wanted = ir_int(function, (int32_t)cases[i].key);
        ir_branch(function, ir_binary(function, IR_EQ, key, wanted),
                  cases[i].target, next);
        ir_begin(function, next);
    }
    ir_jump(function, otherwise);
}

static void use_table(ir_function *function, ir_value key,
                      const dispatch_case *cases, uint32_t count,
                      ir_block *otherwise)
{
    arena *arena = &ir_compiler(ir_module_of(function))->arena;
    // A few idle entries are cheaper than a subtraction.
    uint32_t first = cases[0].key > FEW_CASES ? cases[0].key : 0;
    uint32_t size = cases[count - 1].key - first + 1;
    ir_block **targets = arena_array(arena, ir_block *, size);
    for (uint32_t i = 0; i < size; i++) {
        targets[i] = otherwise;
    }
    for (uint32_t i = 0; i < count; i++) {
        targets[cases[i].key - first] = cases[i].target;
    }
    ir_value index =
        ir_binary(function, IR_SUB, key, ir_int(function, (int32_t)first));
    ir_switch(function, index, targets, size, otherwise);
}

void dispatch_by_key(ir_function *function, ir_value key,
                     const dispatch_case *cases, uint32_t count,
                     ir_block *otherwise)
{
    if (count <= FEW_CASES) {
        try_each(function, key, cases, count, otherwise);
        return;
    }
    uint32_t range = cases[count - 1].key - cases[0].key;
    if (range < TABLE_LIMIT && range / TABLE_SPARSENESS < count) {
        use_table(function, key, cases, count, otherwise);
        return;
    }
    uint32_t half = count / 2;
    ir_block *lower = ir_block_new(function);
    ir_block *upper = ir_block_new(function);
    ir_value middle = ir_int(function, (int32_t)cases[half].key);
    ir_branch(function, ir_binary(function, IR_ULT, key, middle), lower, upper);
    ir_begin(function, lower);
    dispatch_by_key(function, key, cases, half, otherwise);
    ir_begin(function, upper);
    dispatch_by_key(function, key, cases + half, count - half, otherwise);
}
