// Mote's types. There is one object for each, so they compare as pointers.

#ifndef MOTE_DIALECTS_MOTE_TYPES_H
#define MOTE_DIALECTS_MOTE_TYPES_H

#include "compiler/ir.h"
#include "dialects/mote/syntax.h"

typedef enum type_kind {
    // Of what has been reported already. It goes with everything, so that one
    // mistake makes one error.
    TYPE_WRONG,
    TYPE_NOTHING, // the result of a function that has none
    TYPE_INT,
    TYPE_FLOAT,
    TYPE_BOOL,
    TYPE_STRING,
    TYPE_ERROR,
    TYPE_BYTE, // only as an array's element
    // These two last only until their context says more.
    TYPE_NULL,
    TYPE_UNKNOWN, // the element of `[]`
    TYPE_ARRAY,
    TYPE_STRUCT
} type_kind;

// The functions that the lowering makes for a type, if they are needed.
typedef enum helper_kind {
    HELPER_PRINT,     // (value)
    HELPER_TO_STRING, // (value) -> string
    HELPER_COPY,      // (value) -> a deep copy
    HELPER_FILL,      // (array, value), giving each element a copy
    HELPER_COUNT
} helper_kind;

struct type {
    type_kind kind;
    const char *name;
    // Of an array: what it holds, and how many arrays deep it is.
    type *element;
    uint32_t depth;
    // Of a struct.
    parameter *fields;
    uint32_t field_count;
    map fields_by_name;
    bool has_references;
    // The array of this type, once there is one.
    type *array;
    ir_function *helpers[HELPER_COUNT];
};

// The types that are not made of others, by kind.
typedef struct basic_types {
    type of[TYPE_ARRAY];
} basic_types;

void basic_types_init(basic_types *types);

type *type_array_of(arena *arena, type *element);

bool type_is_number(const type *type);

// An array or a struct.
bool type_is_object(const type *type);

// An object or a string.
bool type_is_reference(const type *type);

// Whether a variable can have it: nothing in it waits for context.
bool type_is_settled(const type *type);

// The type that values of both types could be given, or NULL.
type *type_common(arena *arena, type *a, type *b);

// NULL if it is no struct, or has no such field.
parameter *type_field(const type *type, const char *name);

// How the VM holds the contents of a string, an array or a struct.
ir_elements type_elements(const type *type);

// Its letter in a signature. See mote_native.
char type_letter(const type *type);

// For messages: "an int", "a [float]".
const char *type_phrase(arena *arena, const type *type);

#endif
