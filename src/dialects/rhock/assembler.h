// The assembler's state. parse.c lays a text out, with holes where names stand,
// and resolve.c fills those.

#ifndef MOTE_DIALECTS_RHOCK_ASSEMBLER_H
#define MOTE_DIALECTS_RHOCK_ASSEMBLER_H

#include "dialects/rhock/object.h"

// A label or a variable.
typedef struct rhock_symbol {
    const char *name;
    span where;
    bool is_variable, is_entry;
    uint32_t address; // of a label
    uint32_t index;   // of a variable or an entry
} rhock_symbol;

// An operand that was given as a name.
typedef struct rhock_hole {
    span name;
    char kind;
    uint32_t at;
    // Whether a program's id stands before it, and that id.
    bool remote;
    uint32_t program;
} rhock_hole;

typedef struct rhock_assembler {
    compiler *compiler;
    arena *arena;
    rhock_object *object;

    map symbols_by_name;
    vec(rhock_symbol *) symbols;
    // From the names that `.native` gave to their addresses, each a uint32_t.
    map natives;
    vec(rhock_hole) holes;

    // What `.thread` and `.stopped` have said of the next label.
    bool next_is_entry, next_is_stopped;
} rhock_assembler;

// Lays `text` out in a zeroed object.
rhock_assembler *rhock_parse(compiler *compiler, const source *text,
                             rhock_object *object);

#endif
