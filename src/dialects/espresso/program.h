// An Espresso program. Text is assembled to bytes first, so that a source file
// and its binary cannot differ in what they do.

#ifndef MOTE_DIALECTS_ESPRESSO_PROGRAM_H
#define MOTE_DIALECTS_ESPRESSO_PROGRAM_H

#include "compiler/ir.h"
#include "dialects/espresso/instructions.h"

// Says which statement made the bytes from `offset` on.
typedef struct espresso_origin {
    uint32_t offset;
    span where;
    const char *label; // the function or label that starts here, or NULL
} espresso_origin;

typedef struct espresso_program {
    compiler *compiler;
    const source *source;
    buffer bytes;

    // Only text has these.
    vec(espresso_origin) origins;
    const char *names[SLOT_COUNT];

    // From espresso_decode().
    vec(espresso_instruction) instructions;
    uint8_t types[SLOT_COUNT];
} espresso_program;

// Each of these three reports errors and returns false if it fails. The first
// two set `source` and `bytes`, and the third reads those.
bool espresso_assemble(espresso_program *program, const input *file);
bool espresso_read_binary(espresso_program *program, const input *file);
bool espresso_decode(espresso_program *program);

// Whether a file would be read as hex text, and not as the bytes that it holds.
bool espresso_is_hex(arena *arena, const input *file);

// Appends the bytes of hex text, or returns false if it is anything else.
bool espresso_unhex(arena *arena, const char *text, size_t size, buffer *to);

// The index of the instruction that holds `offset`; their count if none does.
uint32_t espresso_index_at(const espresso_program *program, uint32_t offset);

// The statement that made the byte at `offset`, or NULL in a binary.
const espresso_origin *espresso_origin_at(const espresso_program *program,
                                          uint32_t offset);

// Appends text that assembles to the very same bytes.
void espresso_list(const espresso_program *program, buffer *to);

void espresso_lower(const espresso_program *program, ir_module *module);

#endif
