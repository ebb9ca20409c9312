// A Macro program as it is written: its files, methods, table entries and
// instructions. Reading fills in the text, and resolving what the names mean.

#ifndef MOTE_DIALECTS_MACRO_PROGRAM_H
#define MOTE_DIALECTS_MACRO_PROGRAM_H

#include "compiler/compiler.h"
#include "dialects/macro/types.h"

enum {
    PARAMETER_LIMIT = 100,
    ARRAY_LIMIT = 1 << 24, // elements
    OPERAND_LIMIT = 3
};

// r0 to r9 come first. Those below THREAD_REGISTERS are a thread's variables.
enum {
    REGISTER_PS = 10,
    THREAD_REGISTERS,
    REGISTER_PC = THREAD_REGISTERS,
    REGISTER_SP
};

// The numbers are those of lib/macro/exceptions.mote.
typedef enum exception_class {
    CLASS_EXCEPTION,
    CLASS_NULL_EXCEPTION,
    CLASS_DIVIDE_BY_ZERO,
    EXCEPTION_CLASSES
} exception_class;

typedef struct entry entry;
typedef struct method method;
typedef struct unit unit;

// `text` is NULL where there is no word.
typedef struct word {
    const char *text;
    span where;
} word;

// ---- Operands --------------------------------------------------------------

typedef struct literal {
    type type;
    uint32_t cell;    // a number's; or a date's days since 0001-01-01
    uint32_t ticks;   // a date's time of day, in tenths of a millisecond
    const char *text; // a string, or a set's printed form
} literal;

typedef enum operand_kind {
    OPERAND_LITERAL,
    OPERAND_REGISTER,
    OPERAND_ENTRY,
    OPERAND_DEFERRED, // (inner)
    OPERAND_INDEXED   // inner[index]
} operand_kind;

typedef struct operand {
    operand_kind kind;
    bool immediate; // written with #, and so not to be stored to
    bool external;  // written with G^
    uint8_t number; // a register's
    span where;
    literal literal;
    const char *name;
    entry *entry;
    struct operand *inner, *index;
} operand;

// ---- Instructions ----------------------------------------------------------

typedef enum action {
    DO_LOAD,
    DO_STORE,
    DO_MOVE,
    DO_POP,
    DO_ARITHMETIC,
    DO_CONVERT,
    DO_TEST,
    DO_IF,
    DO_GOTO,
    DO_GOSUB,
    DO_RET,
    DO_CALL,
    DO_RETURN,
    DO_NEW,
    DO_INVOKE_VIRTUAL,
    DO_INVOKE_STATIC,
    DO_PUSHH,
    DO_POPH,
    DO_THROW,
    DO_WAIT,
    DO_THREAD,
    DO_START,
    DO_KILL,
    DO_JOIN,
    DO_LOCK,
    DO_UNLOCK
} action;

typedef enum arithmetic {
    ADD,
    SUB,
    MUL,
    DIV,
    AND,
    OR
} arithmetic;

typedef enum condition {
    IF_EQ,
    IF_NE,
    IF_LT,
    IF_LE,
    IF_GT,
    IF_GE,
    IF_TRUE,
    IF_FALSE,
    IF_NULL,
    IF_NOT_NULL
} condition;

typedef struct label_use {
    word name;
    uint32_t index; // of the instruction that it labels
} label_use;

// Names a method or a member: `Class.Name(int, x)`.
typedef struct callee {
    word name;
    int count; // of parameters; -1 with no brackets
    method *method;
    const struct member *member;
} callee;

typedef struct instruction {
    action action;
    type prefix;
    // An arithmetic, a condition, or the type that a conversion gives.
    uint8_t detail;
    uint8_t count;
    uint32_t site; // how many with the same action come before it
    bool labelled;
    bool repeats; // whether one call of its method may run it twice
    bool warned;
    span where;
    operand *operands[OPERAND_LIMIT];
    // One; or for `pushh`, one for each exception_class.
    label_use *labels;
    callee *callee;
} instruction;

// ---- Declarations ----------------------------------------------------------

// A set of types that inference has found so far. See infer.c.
typedef struct fact {
    type_set types;
    vec(struct version *) readers;
} fact;

// A type as it is written. With no name, it is T_ANY.
typedef struct type_use {
    word name;
    bool array;
    type type;
} type_use;

struct entry {
    word name;
    type_use declared;
    bool global;
    // An array with storage of its own, unlike a parameter that refers to one.
    bool owns_array;
    uint32_t length;
    vec(operand *) initial;
    uint32_t number; // among its method's entries, or all the global ones
    fact holds;
};

typedef struct scope {
    vec(entry *) entries;
    map by_name;
} scope;

struct method {
    word name;
    unit *unit;
    type_use result;
    uint32_t parameters; // they are its first entries
    scope locals;
    vec(instruction) code;
    map labels; // to label_use

    bool declares_result, has_result, has_handlers;
    uint32_t callers;       // how many `call`s name it
    uint32_t thread_number; // from 1, if a `thread` names it
    bool runs_once;         // at most, in the program's whole life
    struct routine *routine;
};

// A file.
struct unit {
    const source *source;
    const char *name; // as it was imported
    bool being_read;
    vec(unit *) imports;
    scope globals;
    vec(method *) methods;
    map methods_by_key;
    callee end;
};

// A `.native` line.
typedef struct native {
    word name;
    bool is_static;
    type_use result;
    scope parameters;
} native;

typedef struct program {
    compiler *compiler;
    arena *arena;
    vec(unit *) units; // the main file is the first
    map units_by_path;
    vec(native *) natives;

    map classes, members;
    vec(const char *) host_classes; // from T_FIRST_HOST
    method *entry;
    vec(entry *) globals;
    vec(method *) thread_methods;
    uint32_t registers; // a bit for each that is named anywhere
    uint32_t thread_sites, lock_sites;
    bool threads_repeat, has_handlers;
} program;

// These report errors, and return false if there were any.
bool macro_read(program *program, const input *file);
bool macro_resolve(program *program);

// Finds which instructions may repeat, and which methods run just once.
void macro_count_runs(program *program);

// Adds an entry to a scope, and reports a name that is taken.
entry *macro_declare(program *program, scope *to, word name);

// A copy with A to Z in lower case.
char *macro_lower_case(arena *arena, const char *text);

#endif
