// Macro's types, and sets of them.
//
// A value is a type and a cell. What inference knows of a value is the set of
// types that it can have; the type is kept at run time, as a tag, only where
// that set and the cell do not tell.

#ifndef MOTE_DIALECTS_MACRO_TYPES_H
#define MOTE_DIALECTS_MACRO_TYPES_H

#include <stdbool.h>
#include <stdint.h>

// The comments say what the cell holds.
typedef enum type {
    T_NULL, // 0
    T_BOOL,
    T_BYTE,
    T_INT,
    T_FLOAT,
    // From here on, the cell is never 0.
    T_DATE,      // see lib/macro/dates.mote
    T_SET,       // its printed form, as a string
    T_STRING,    // a string
    T_THREAD,    // see lib/macro/threads.mote
    T_EXCEPTION, // what is thrown; see exceptions.c
    T_QUESTION,  // a struct, as are the next two
    T_LIST,
    T_CONTEXT,
    T_FIRST_HOST, // the host's own handle
    T_HOST_LIMIT = 31,
    // Plus the type of the elements.
    T_ARRAY = 32,
    T_LIMIT = T_ARRAY + T_HOST_LIMIT,

    // In a declaration, or as an instruction's prefix.
    T_ANY = T_NULL
} type;

typedef uint64_t type_set;

#define ONLY(type) ((type_set)1 << (type))
#define ALL_TYPES (ONLY(T_LIMIT) - 1)
#define ARRAYS (ALL_TYPES & ~(ONLY(T_ARRAY) - 1))
#define INTEGERS (ONLY(T_BYTE) | ONLY(T_INT))
#define NUMBERS (INTEGERS | ONLY(T_FLOAT))

static inline bool is_one_type(type_set types)
{
    return types && !(types & (types - 1));
}

// The set must not be empty.
static inline type first_type(type_set types)
{
    return (type)__builtin_ctzll(types);
}

// What an entry can hold, if it is declared with this type.
static inline type_set types_declared_as(type declared)
{
    if (declared == T_ANY) {
        return ALL_TYPES;
    }
    bool nullable = declared >= T_DATE && declared != T_SET;
    return ONLY(declared) | (nullable ? ONLY(T_NULL) : 0);
}

// Null and one type whose cell is never 0 need no tag to tell them apart.
static inline bool needs_tag(type_set types)
{
    type_set others = types & ~ONLY(T_NULL);
    if (!is_one_type(others)) {
        return others != 0;
    }
    return others != types && first_type(others) < T_DATE;
}

#endif
