// Whether a program fits the board that it was compiled for.

#ifndef MOTE_CLI_FIT_H
#define MOTE_CLI_FIT_H

#include "cli/programs.h"

// The least buffer in which a VM runs the program alone. On a board it holds
// the image too.
uint64_t fit_memory(const program *program, const board_kind *board);

// Returns 0, or reports what the board lacks and returns EX_DATAERR. With no
// board, everything fits.
int fit_check(program *program, const board_kind *board);

#endif
