// A whole program: its files, and the names that they declare.
//
// It is compiled in three steps. program_load() parses the files and declares
// their top-level names, program_check() gives everything a type, and
// program_lower() builds the IR, if no error has been reported by then.

#ifndef MOTE_DIALECTS_MOTE_PROGRAM_H
#define MOTE_DIALECTS_MOTE_PROGRAM_H

#include "compiler/diagnostics.h"
#include "dialects/mote/types.h"

typedef enum symbol_kind {
    SYMBOL_VARIABLE,
    SYMBOL_CONSTANT, // its `value` is known while compiling
    SYMBOL_FUNCTION,
    SYMBOL_NATIVE,
    SYMBOL_BUILTIN,
    SYMBOL_STRUCT,
    SYMBOL_ERROR,
    SYMBOL_EVENT,
    SYMBOL_TASK,
    SYMBOL_LOCK,
    SYMBOL_IMPORT
} symbol_kind;

// Names clash only within a space. A statement's form says which is meant.
typedef enum name_space {
    SPACE_VALUES,
    SPACE_EVENTS,
    SPACE_TASKS,
    SPACE_LOCKS,
    SPACE_IMPORTS,
    SPACE_COUNT
} name_space;

// See lower_global.c.
typedef struct layout layout;

// One file.
typedef struct unit {
    const source *source;
    // What the host sees before its names: "motor.", or "" for the first file.
    const char *prefix;
    // Its place under lib/, if it is built in.
    const char *library_name;
    map names[SPACE_COUNT];
    vec(symbol *) symbols;
    // While this is set, to import the file is to close a cycle.
    bool loading;
} unit;

struct symbol {
    symbol_kind kind;
    name_space space;
    name name;
    // The file that declares it, or that an import stands for. NULL for a
    // local.
    unit *unit;
    stmt *declaration;
    // Of a function, its result. NULL until the checker has come to it.
    type *type;
    const expr *value;
    // A builtin's id, or the number of a task or a lock.
    uint32_t number;
    // Of a native or an event.
    const char *signature;
    uint32_t parameter_count;
    // In std.mote, whether it is kept from all but libraries.
    bool hidden;
    bool read_only, assigned, called;

    // Of a local: the depth of its block, and the local that it hides.
    uint32_t depth;
    symbol *shadowed;

    // What the lowering has made of it.
    ir_value local;
    ir_global *global;
    ir_object *object;
    layout *layout;
    ir_function *function;
};

// A top-level statement.
typedef struct item {
    stmt *statement;
    unit *unit;
} item;

// A function whose body has yet to be lowered: the program's own, or a helper.
typedef struct pending_function {
    symbol *symbol;
    type *type;
    helper_kind helper;
} pending_function;

typedef struct program {
    compiler *compiler;
    arena *arena;
    ir_module *module;
    basic_types types;
    unit *standard, *root;
    map units_by_path, prefixes;
    // Of all files, with an imported file's where it is first imported.
    vec(item) items;
    uint32_t task_count, lock_count;
    // How many diagnostics the compiler had before this program's.
    uint32_t first_diagnostic;

    vec(pending_function) pending;
    uint32_t locks_reserved;
    // Gives an error's name, if anything needs that.
    ir_function *error_namer;
    // How much work has gone into laying out copies. See lower_global.c.
    uint64_t copies_laid_out;
} program;

// Returns NULL if a file is missing or malformed. `library_name` is NULL for a
// user's program.
program *program_load(ir_module *module, const source *source,
                      const char *library_name);

void program_check(program *program);

// Lowers the tasks, and all that they call.
void program_lower(program *program);

// For a library: lower one thing, and all that it needs.
ir_function *program_lower_function(program *program, symbol *function);
ir_global *program_lower_global(program *program, symbol *variable);

// Whether a top-level variable with this checked value has it from the start.
bool needs_no_code(const expr *value);

// ---- Names -----------------------------------------------------------------

// Adds a top-level name. If it is taken, reports that, and the symbol that is
// returned cannot be found.
symbol *unit_declare(program *program, unit *unit, symbol_kind kind, name name);

// Looks in one file and, for a name with dots, in the files that it imports.
symbol *unit_find(const unit *unit, name_space space, const char *path);

// Looks among the standard names that `from` can see.
symbol *standard_find(const program *program, const unit *from,
                      name_space space, const char *path);

// Looks in `from`, and then among the standard names.
symbol *program_find(const program *program, const unit *from, name_space space,
                     const char *path);

// Offers the top-level names that `from` can see, and whose kinds have their
// bits set in `kinds`.
void program_suggest(program *program, const unit *from, unsigned kinds,
                     suggestion *suggestion);

// Its name as the host and the user see it from outside its file.
const char *symbol_full_name(program *program, const symbol *symbol);

// For messages: "a function".
const char *symbol_phrase(const symbol *symbol);

void report_redeclaration(program *program, name again, span first);

#endif
