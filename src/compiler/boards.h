// The boards that an image can be built for without one at hand.

#ifndef MOTE_COMPILER_BOARDS_H
#define MOTE_COMPILER_BOARDS_H

#include "compiler/image.h"

// What the board's firmware in ports/ is built with.
typedef struct board_kind {
    const char *name;
    unsigned features; // MOTE_FEATURE_ bits
    unsigned pointer_size;
    // The VM's buffer, which holds the image too.
    uint32_t memory;
    // How the signatures of the standard natives that it lacks begin; NULL
    // after the last.
    const char *lacks[16];
} board_kind;

// The last has no name.
extern const board_kind board_kinds[];

// Returns NULL if there is none.
const board_kind *board_kind_named(const char *name);

bool board_kind_lacks(const board_kind *board, const char *signature);

// The least buffer in which the board holds an image and runs it alone.
uint64_t board_kind_needs(const board_kind *board, const image *image,
                          const image_needs *needs);

// Reports as errors what an image needs and the board lacks.
void board_kind_check(compiler *compiler, const board_kind *board,
                      const image *image, const image_needs *needs);

#endif
