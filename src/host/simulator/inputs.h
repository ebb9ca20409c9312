// Scripted inputs: lines such as "100 pin 2 1", which drive a pin from a time.

#ifndef MOTE_HOST_SIMULATOR_INPUTS_H
#define MOTE_HOST_SIMULATOR_INPUTS_H

#include "compiler/compiler.h"
#include "host/simulator/board.h"

// A time that never comes.
#define SIM_NEVER UINT64_MAX

typedef struct sim_input {
    uint64_t at_ms;
    uint32_t line;
    float level;
    uint8_t pin;
} sim_input;

// A zeroed one is empty.
typedef struct sim_inputs {
    vec(sim_input) all; // in order of time
    uint32_t next;
} sim_inputs;

// Reads a file into the compiler's arena, and reports its errors there.
void sim_inputs_read(sim_inputs *inputs, compiler *compiler, const input *file);

// When the next is due.
static inline uint64_t sim_inputs_due(const sim_inputs *inputs)
{
    return inputs->next < inputs->all.count
               ? inputs->all.items[inputs->next].at_ms
               : SIM_NEVER;
}

// Applies those that are due by `now_ms`.
static inline void sim_inputs_apply(sim_inputs *inputs, sim_board *sim,
                                    uint64_t now_ms)
{
    while (sim_inputs_due(inputs) <= now_ms) {
        const sim_input *due = &inputs->all.items[inputs->next++];
        sim_board_drive(sim, due->pin, due->level);
    }
}

#endif
