// Lowers a jump that a sparse 32-bit key chooses.

#ifndef MOTE_DIALECTS_DISPATCH_H
#define MOTE_DIALECTS_DISPATCH_H

#include "compiler/ir.h"

typedef struct dispatch_case {
    uint32_t key;
    ir_block *target;
} dispatch_case;

// Ends the present block with a jump to the target of `key`, or to `otherwise`.
// The cases are in ascending order of their keys, no two of which are equal.
void dispatch_by_key(ir_function *function, ir_value key,
                     const dispatch_case *cases, uint32_t count,
                     ir_block *otherwise);

#endif
