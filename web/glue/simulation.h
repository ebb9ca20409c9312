// The simulated board of the page, and the one program on it.

#ifndef MOTE_WEB_SIMULATION_H
#define MOTE_WEB_SIMULATION_H

#include "build.h"
#include "host/simulator/board.h"

// The program's number, since it is alone in its VM.
#define PROGRAM 0

typedef struct simulation {
    mote_natives natives; // first, since it is the VM's context
    mote_vm *vm;
    sim_board board;
    // NULL until a program is started.
    build *running;
    uint64_t now_ms;
    // Whether a task waits for a line of input.
    bool asking;

    // The last fault that the page has not been told of.
    bool faulted;
    mote_fault fault;
    char thrown[256]; // its text, or empty
} simulation;

extern simulation studio;

static inline bool simulation_goes_on(void)
{
    return studio.running && mote_state_of(studio.vm, PROGRAM) == MOTE_RUNNING;
}

// Adds a Sample to the reply.
void json_sample(void);

#endif
