// The table of boards.

#include "compiler/boards.h"

#include "mote/mote.h"

#include <string.h>

enum {
    ALL_FEATURES = MOTE_FEATURE_FLOATS | MOTE_FEATURE_HEAP |
                   MOTE_FEATURE_FUSED | MOTE_FEATURE_WIDE
};

const board_kind board_kinds[] = {
    {"uno",
     MOTE_FEATURE_FLOATS,
     2,
     1448,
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
