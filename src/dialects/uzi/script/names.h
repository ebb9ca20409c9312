// A program's files, joined into one set of names.
//
// An import copies a file under a prefix, such as "left.". Every name that the
// copy declares or uses stands for that prefix and the name, and of two
// declarations of one full name the later wins. That is how an importer reaches
// into a library, and how its script replaces the library's own.

#ifndef MOTE_DIALECTS_UZI_SCRIPT_NAMES_H
#define MOTE_DIALECTS_UZI_SCRIPT_NAMES_H

#include "dialects/uzi/script/syntax.h"

// A copy of a file.
typedef struct uzi_unit {
    const char *prefix;
    // Above that of all that it imports.
    uint32_t serial;
    // Of a built-in library: the user's import that brought it.
    span imported_at;
} uzi_unit;

typedef struct uzi_variable {
    const char *name;
    const uzi_unit *unit;
    // A literal, or NULL for 0.
    const uzi_expr *value;
    // Its global in the program being generated, or 0 if it has none yet.
    uint32_t index;
} uzi_variable;

typedef struct uzi_routine {
    const char *name;
    const uzi_unit *unit;
    uzi_script_syntax *syntax;
    bool running, replaced;

    // For the generator: the scripts that it names, and its own place.
    vec(struct uzi_routine *) mentions;
    bool checked, reached;
    uint32_t index;
} uzi_routine;

typedef struct uzi_linked {
    arena *arena;
    // In the program's order.
    vec(uzi_variable *) variables;
    vec(uzi_routine *) routines;

    // The rest is private.
    map variables_by_name, callables_by_name;
    vec(const char *) callable_names;
    buffer key;
} uzi_linked;

// Parses a file and all that it imports. Returns false if it reported errors.
bool uzi_link(compiler *compiler, const source *main, uzi_linked *linked);

// Adds a file's own declarations, once its imports' have been added.
void uzi_declare(compiler *compiler, uzi_linked *linked, const uzi_unit *unit,
                 uzi_file *file);

// What a name means in a unit; NULL if nothing.
uzi_variable *uzi_variable_named(uzi_linked *linked, const uzi_unit *unit,
                                 span name);
uzi_routine *uzi_routine_named(uzi_linked *linked, const uzi_unit *unit,
                               span name);

// PRIM_LIMIT if the unit knows no such primitive, or a script hides it.
uzi_prim uzi_primitive_named(uzi_linked *linked, const uzi_unit *unit,
                             span name);

// These report a name that means nothing, and suggest one that does. `meant`
// has been offered any locals.
void uzi_report_no_variable(compiler *compiler, const uzi_linked *linked,
                            const uzi_unit *unit, span name, suggestion meant);
void uzi_report_no_callable(compiler *compiler, const uzi_linked *linked,
                            const uzi_unit *unit, span name);

// The task that `start` and the like name. Reports an error, and returns NULL,
// if there is none.
uzi_routine *uzi_task_named(compiler *compiler, uzi_linked *linked,
                            const uzi_unit *unit, span name);

#endif
