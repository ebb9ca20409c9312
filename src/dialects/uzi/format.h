// The layout of an upload message, whose fields are big-endian:
//
//     command, length (2)
//     script count, global count, groups of globals
//     a header for each script, then the code of each
//     size of the strings, strings

#ifndef MOTE_DIALECTS_UZI_FORMAT_H
#define MOTE_DIALECTS_UZI_FORMAT_H

enum {
    UZI_COMMAND_RUN = 0,
    UZI_COMMAND_STORE = 6,
    UZI_ENVELOPE_SIZE = 3
};

// A group starts with a count of values and, below that, their size less 1.
// Those of the largest size are floats, and the others unsigned integers.
enum {
    UZI_GROUP_SHIFT = 2,
    UZI_GROUP_SIZE_MASK = 3,
    UZI_GROUP_LIMIT = 63,
    UZI_FLOAT_SIZE = 4
};

// A header starts with these flags, and ends with a count of instructions.
enum {
    UZI_RUNNING = 0x80,
    UZI_KIND_SHIFT = 5,
    UZI_HAS_PERIOD = 0x10,
    UZI_HAS_ARGUMENTS = 0x08,
    UZI_HAS_LOCALS = 0x04,
    UZI_UNUSED_FLAGS = 0x03,

    UZI_ARGUMENT_LIMIT = 31,
    // In the count's first byte: a second follows.
    UZI_LONG_COUNT = 0x80,
    UZI_INSTRUCTION_LIMIT = 0x7FFF
};

#endif
