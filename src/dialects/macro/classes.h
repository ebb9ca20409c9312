// The names of types, and the members of classes: those that are built in, and
// those that a host adds through natives.

#ifndef MOTE_DIALECTS_MACRO_CLASSES_H
#define MOTE_DIALECTS_MACRO_CLASSES_H

#include "dialects/macro/program.h"

typedef enum member_kind {
    // A function of the prelude. A T_ANY argument goes to it as a tag and a
    // cell, and is kept by the class; a T_ANY result is one of those kept.
    MEMBER_PRELUDE,
    MEMBER_NATIVE,
    MEMBER_WRITE,
    MEMBER_WRITE_LINE,
    MEMBER_MESSAGE
} member_kind;

// A constructor is a static member called "new".
typedef struct member {
    member_kind kind;
    type owner;
    bool is_static;
    uint32_t count;
    const type *parameters;
    bool has_result, may_give_null;
    type result;
    const char *function;      // its name in the prelude, or a signature
    const struct member *next; // the same name and count, in another class
} member;

// Makes the classes known, the host's among them, and reports bad `.native`s.
void macro_add_classes(program *program);

// "int", for a type below T_FIRST_HOST.
const char *macro_basic_type_name(type type);

// "an int", for any type.
const char *macro_type_phrase(const program *program, type type);

bool macro_exception_named(word name, exception_class *found);

// Sets `use->type`, or returns false. The second reports that too.
bool macro_find_type(program *program, type_use *use);
void macro_resolve_type(program *program, type_use *use);

// What a `new` or an invocation names; NULL if there is no such member.
const member *macro_find_member(program *program, const instruction *use);
void macro_report_member(program *program, const instruction *use);

#endif
