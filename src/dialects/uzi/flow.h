// What can be known of a program before it runs: which code can be reached, how
// deep its operand stack is there, and which pins it uses.

#ifndef MOTE_DIALECTS_UZI_FLOW_H
#define MOTE_DIALECTS_UZI_FLOW_H

#include "dialects/uzi/program.h"

#define UZI_UNREACHED UINT32_MAX

// Keeping more operands than this in registers would make compiling quadratic.
enum {
    UZI_STATIC_DEPTH_LIMIT = 300
};

typedef struct uzi_flow {
    // Whether it can run at all; as a coroutine; and by being started.
    bool reached, scheduled, started;
    // It has a jump that may go to any of its instructions.
    bool computes_jumps;
    // Its stack's depth depends on the way taken, or is past the limit.
    // `depths` then says only that everything is reached.
    bool dynamic;
    // It changes nothing but its own slots, and never waits.
    bool only_looks;
    uint32_t deepest;
    // For each instruction, and for the end.
    uint32_t *depths;
    bool *is_target;
} uzi_flow;

// One flow for each script. It first turns far jumps by constants into plain
// ones, and reports those that leave their script.
uzi_flow *uzi_trace(compiler *compiler, uzi_program *program);

typedef struct uzi_effect {
    uint32_t pops, pushes;
} uzi_effect;

uzi_effect uzi_effect_of(const uzi_program *program,
                         const uzi_instruction *instruction);

// Whether running an instruction again and again can change nothing, until
// another script or the world has.
bool uzi_only_looks(const uzi_flow *flows, const uzi_instruction *instruction);

// The values that something may have: bit n for the whole number n, if that is
// below UZI_PIN_LIMIT, and the bit above those for all others.
typedef uint32_t uzi_values;

// The ways in which a pin is used. lib/uzi/pins.mote explains each, and has a
// variable of its name.
#define UZI_PIN_USES(X)                                                        \
    X(NAMED, "named")                                                          \
    X(SENSED, "sensed")                                                        \
    X(ASKED, "asked")                                                          \
    X(DRIVEN, "driven")                                                        \
    X(DIMMED, "dimmed")                                                        \
    X(SERVOS, "servos")                                                        \
    X(SOUNDED, "sounded")                                                      \
    X(SWITCHED, "switched")

#define UZI_AS_PIN_USE(id, name) PINS_##id,

typedef enum uzi_pin_use {
    UZI_PIN_USES(UZI_AS_PIN_USE) PINS_USE_LIMIT
} uzi_pin_use;

// Finds, for each use, a set that holds every pin that is so used.
void uzi_survey_pins(arena *arena, const uzi_program *program,
                     const uzi_flow *flows, uzi_values pins[PINS_USE_LIMIT]);

#endif
