// What the two halves of the lowering share: lower.c, for control and
// interrupts, and operations.c, for the instructions that work on values.

#ifndef MOTE_DIALECTS_ESPRESSO_LOWER_H
#define MOTE_DIALECTS_ESPRESSO_LOWER_H

#include "dialects/espresso/program.h"
#include "dialects/mote/library.h"

typedef struct espresso_lowering {
    const espresso_program *program;
    ir_module *module;
    library *prelude;

    // NULL until the variable is used.
    ir_global *globals[SLOT_COUNT];
    // The declaration that gives a variable its value in the image, or NULL.
    const espresso_instruction *initialisers[SLOT_COUNT];
    // What `dump` prints; NULL until it is used.
    ir_object *own_bytes;

    // The instruction being lowered, and where its code goes.
    const espresso_instruction *at;
    ir_function *function;
} espresso_lowering;

// Takes the instructions that open the program, in the order that they run. A
// constant that is declared before its variable is `touched` goes into the
// image, where it costs no code and lets a live edit keep the variable.
void espresso_offer_initialiser(espresso_lowering *lowering,
                                const espresso_instruction *at,
                                bool touched[SLOT_COUNT]);

// Gives each variable that has been used its initial value again.
void espresso_reset_variables(espresso_lowering *lowering);

// A value that is 0 if the operand is false.
ir_value espresso_truth(espresso_lowering *lowering,
                        const espresso_operand *operand);

// The number of a P, B, N or T operand. Reports an error for a string.
ir_value espresso_number(espresso_lowering *lowering,
                         const espresso_operand *operand);

ir_value espresso_call(espresso_lowering *lowering, const char *name,
                       const ir_value *args);

// Lowers an instruction that has no effect on control.
void espresso_lower_operation(espresso_lowering *lowering);

#endif
