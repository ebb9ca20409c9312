// The table of boards, and whether an image fits one.

#include "compiler/boards.h"

#include "compiler/diagnostics.h"

#include <inttypes.h>
#include <string.h>

enum {
    ALL_FEATURES = MOTE_FEATURE_FLOATS | MOTE_FEATURE_HEAP |
                   MOTE_FEATURE_FUSED | MOTE_FEATURE_WIDE
};

const board_kind board_kinds[] = {
    {"uno",
     MOTE_FEATURE_FLOATS,
     2,
     1408,
     {"text.", "input.", "host.", "i2c.", "wifi.", "peer.", "pin.function(",
      "sys.info(", "sys.debug(", "pin.echo(", "time.spin(", "strip.pattern("}},
    {"microbit", ALL_FEATURES, 4, 13 * 1024, {"strip.pattern("}},
    {"esp8266", ALL_FEATURES, 4, 16 * 1024, {"strip.", "pin.servo("}},
    {"esp32", ALL_FEATURES, 4, 64 * 1024, {"strip.", "pin.servo("}},
    {NULL, 0, 0, 0, {NULL}},
};

const board_kind *board_kind_named(const char *name)
{
    for (const board_kind *board = board_kinds; board->name; board++) {
        if (strcmp(board->name, name) == 0) {
            return board;
        }
    }
    return NULL;
}

bool board_kind_lacks(const board_kind *board, const char *signature)
{
    for (const char *const *start = board->lacks; *start; start++) {
        if (strncmp(signature, *start, strlen(*start)) == 0) {
            return true;
        }
    }
    return false;
}

uint64_t board_kind_needs(const board_kind *board, const image *image,
                          const image_needs *needs)
{
    uint64_t unit = board->pointer_size;
    return (image->size + unit - 1) / unit * unit + needs->vm_ram + needs->ram;
}

void board_kind_check(compiler *compiler, const board_kind *board,
                      const image *image, const image_needs *needs)
{
    const span whole = {0};
    vec_each (native, &needs->natives) {
        if (board_kind_lacks(board, *native)) {
            report_error(compiler, whole,
                         "the %s does not have the native '%s'", board->name,
                         *native);
        }
    }
    unsigned missing = needs->features & ~board->features;
    uint64_t memory = board_kind_needs(board, image, needs);
    if (missing) {
        report_error(compiler, whole, "%s",
                     image_refusal(&compiler->arena, image,
                                   MOTE_MISSING_FEATURE, missing));
    } else if (memory > board->memory) {
        report_error(compiler, whole,
                     "the program does not fit the %s, by %" PRIu64
                     " bytes: with its image it needs %" PRIu64
                     " bytes of RAM, and there are %u",
                     board->name, memory - board->memory, memory,
                     board->memory);
    }
}
