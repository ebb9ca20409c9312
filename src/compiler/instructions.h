// The VM's instruction table, as data.

#ifndef MOTE_COMPILER_INSTRUCTIONS_H
#define MOTE_COMPILER_INSTRUCTIONS_H

#include "vm/opcodes.h"

typedef struct opcode_info {
    const char *name; // in upper case; NULL if the opcode is unused
    // A letter for each operand, and then underscores.
    char operands[MOTE_OPERAND_LIMIT + 1];
    uint8_t length;
    uint8_t features;
} opcode_info;

extern const opcode_info opcode_table[UINT8_MAX + 1];

// The size in bytes of the operand with this letter; 0 for an underscore.
unsigned operand_width(char letter);

// What a MOTE_FEATURE_ bit is called.
const char *feature_name(unsigned feature);

#endif
