// A Rhock program as either of its forms is read: an object's contents, and
// where in the user's file each part came from.

#ifndef MOTE_DIALECTS_RHOCK_OBJECT_H
#define MOTE_DIALECTS_RHOCK_OBJECT_H

#include "compiler/ir.h"
#include "dialects/rhock/instructions.h"

// What the object's fields can hold.
enum {
    RHOCK_NAME_SIZE = 16,
    RHOCK_COUNT_LIMIT = 255, // of variables, of entries, of a string's bytes
    RHOCK_SIZE_LIMIT = 65535
};

// How a thread begins. Any other state is taken as paused.
enum {
    RHOCK_RUNNING,
    RHOCK_STOPPED
};

typedef struct rhock_variable {
    const char *name;
    int32_t initial;
} rhock_variable;

typedef struct rhock_entry {
    uint8_t state;
    uint16_t address;
} rhock_entry;

// Where a byte of code came from, and the name of any label at it.
typedef struct rhock_place {
    span where;
    const char *label;
} rhock_place;

typedef struct rhock_object {
    uint32_t id;
    // Its text gave no id, so it has one that its contents decide.
    bool anonymous;
    uint8_t name[RHOCK_NAME_SIZE];
    vec(rhock_variable) variables;
    vec(rhock_entry) entries;
    buffer code;
    // One for each byte of the code, and one for its end.
    vec(rhock_place) places;
} rhock_object;

// Whether a file is to be read as text.
bool rhock_is_text(const input *file);

// These fill a zeroed object, and report what is wrong.
void rhock_assemble(compiler *compiler, const source *text,
                    rhock_object *object);
void rhock_read_binary(compiler *compiler, const source *binary,
                       rhock_object *object);

// The size of its binary form.
uint32_t rhock_binary_size(const rhock_object *object);

// An id that is none of the small numbers that people choose, and that differs
// with the object and with `salt`.
uint32_t rhock_invent_id(arena *arena, const rhock_object *object,
                         const char *salt);

void rhock_write_binary(arena *arena, const rhock_object *object, buffer *to);
void rhock_list(arena *arena, const rhock_object *object, buffer *to);
void rhock_lower(ir_module *module, const rhock_object *object);

#endif
