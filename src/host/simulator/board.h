// The simulated board: pins and an LED strip that tell an observer what they
// do. It has no clock, and uses nothing of POSIX.

#ifndef MOTE_HOST_SIMULATOR_BOARD_H
#define MOTE_HOST_SIMULATOR_BOARD_H

#include "mote/natives.h"

// The simulated processor's speed, in mote_step()'s budget for a millisecond.
enum {
    SIM_BUDGET_PER_MS = 60000,
    SIM_STEP_BUDGET = SIM_BUDGET_PER_MS / 2,
    // What it spends between steps, so that a program that does nothing but
    // poll still lets the clock advance.
    SIM_STEP_COST = 256
};

// The comments say what a sim_event's `values` then are.
typedef enum sim_event_kind {
    SIM_PIN,     // the pin, and its new level in thousandths
    SIM_TONE,    // the pin, and hertz or 0
    SIM_POWER,   // whether the strip is on
    SIM_RGB,     // red, green and blue
    SIM_PATTERN, // code and speed
    SIM_SLEEP    // milliseconds
} sim_event_kind;

// A pin is reported when it is first written and when it changes; the strip
// each time that it is told something.
typedef struct sim_event {
    sim_event_kind kind;
    uint32_t values[3];
} sim_event;

typedef struct sim_pin {
    uint8_t mode;
    // Whether a program has used it in any way, and has written to it.
    bool used, written;
    bool servo;
    uint16_t tone_hz;
    float output;
    // What the outside world applies, if it does.
    bool driven;
    float input;
} sim_pin;

typedef struct sim_strip {
    bool used, on;
    uint8_t red, green, blue;
    // Whether the pattern came after the last colour.
    bool patterned;
    uint8_t pattern, speed;
} sim_strip;

// It points into itself, so it must not move. All of it may be read.
typedef struct sim_board {
    mote_board board;
    mote_natives *natives;
    // Set these, if you wish, after sim_board_init().
    void (*observe)(void *observer, const sim_event *event);
    void *observer;

    sim_pin pins[MOTE_PINS];
    sim_strip strip;
} sim_board;

// Edges go to `natives`, which need not be initialised yet.
void sim_board_init(sim_board *sim, mote_natives *natives);

// Applies a level from 0 to 1 to a pin. Any but 0 reads as `true`.
void sim_board_drive(sim_board *sim, uint8_t pin, float level);

// Stops driving a pin, as when a button to ground is let go.
void sim_board_let_go(sim_board *sim, uint8_t pin);

// The level that a program would read.
float sim_pin_level(const sim_pin *pin);

#endif
