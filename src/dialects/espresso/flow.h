// Finds out where control goes in an Espresso program, and cuts the program
// into routines that can each be one function of the IR.
//
// One opcode is both call and jump, and a tail call must take no stack. So
// instructions that reach each other by plain jumps, or by tail calls that can
// go round for ever, share a routine, in which those are jumps. Any other tail
// call is made as a call, since a chain of them is bounded. Each instruction is
// in exactly one routine, and a routine may have several entries.

#ifndef MOTE_DIALECTS_ESPRESSO_FLOW_H
#define MOTE_DIALECTS_ESPRESSO_FLOW_H

#include "dialects/espresso/program.h"

#define NOWHERE UINT32_MAX

// Places are indices of instructions. Their count stands for the program's end.
typedef struct espresso_step {
    uint32_t next;   // where it goes on if it does not jump, or NOWHERE
    uint32_t target; // of a jump or a handler, or NOWHERE
    bool calls;      // whether the target is entered as a routine
    bool joins;      // whether any but the instruction before leads here
    uint32_t routine;
    uint32_t entry; // its number among the routine's entries, or NOWHERE
} espresso_step;

typedef struct espresso_routine {
    vec(uint32_t) entries;
} espresso_routine;

typedef struct espresso_flow {
    // One for each instruction, and one for the end, which is a routine of its
    // own and also a part of each routine that runs into it.
    espresso_step *steps;
    vec(espresso_routine) routines;
} espresso_flow;

// Reports errors and returns false if a target is inside an instruction.
bool espresso_trace_flow(const espresso_program *program, espresso_flow *flow);

#endif
