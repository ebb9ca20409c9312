// Holds what a program needs against what a board has.

#include "cli/fit.h"

#include "compiler/diagnostics.h"
#include "host/simulator/board.h"

#include <inttypes.h>

uint64_t fit_memory(const program *program, const board_kind *board)
{
    uint64_t size = (uint64_t)program->needs.vm_ram + program->needs.ram;
    if (board) {
        unsigned unit = board->pointer_size;
        size += (program->image->size + unit - 1) / unit * unit;
    }
    return size;
}

static bool is_standard(const char *signature)
{
    mote_natives natives;
    sim_board sim;
    sim_board_init(&sim, &natives);
    mote_natives_init(&natives, NULL, &sim.board, NULL);
    return mote_natives_find(&natives, signature) != NULL;
}

int fit_check(program *program, const board_kind *board)
{
    if (!board) {
        return 0;
    }
    compiler *compiler = &program->compiler;
    const span whole = {0};
    vec_each (native, &program->needs.natives) {
        if (board_kind_lacks(board, *native)) {
            report_error(compiler, whole,
                         "the %s does not have the native '%s'", board->name,
                         *native);
        } else if (!is_standard(*native)) {
            report_warning(compiler, whole,
                           "the native '%s' is not a standard one, so your "
                           "firmware must add it",
                           *native);
        }
    }
    unsigned missing = program->needs.features & ~board->features;
    uint64_t memory = fit_memory(program, board);
    if (missing) {
        report_error(compiler, whole, "%s",
                     image_refusal(&compiler->arena, program->image,
                                   MOTE_MISSING_FEATURE, missing));
    } else if (memory > board->memory) {
        report_error(compiler, whole,
                     "the program does not fit the %s, by %" PRIu64
                     " bytes: with its image it needs %" PRIu64
                     " bytes of RAM, and there are %u",
                     board->name, memory - board->memory, memory,
                     board->memory);
    }
    return program_report(program);
}
