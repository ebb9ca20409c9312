// The checker's state, and the steps that its parts share.
//
// It resolves names, gives each expression a type and folds what is constant,
// all by rewriting the tree in place.

#ifndef MOTE_DIALECTS_MOTE_CHECKER_H
#define MOTE_DIALECTS_MOTE_CHECKER_H

#include "dialects/mote/program.h"

typedef struct checker {
    program *program;
    compiler *compiler;
    arena *arena;
    unit *unit;
    // The function being checked; NULL in a task.
    const symbol *function;
    // Set by a `break` from the innermost loop; NULL outside any.
    bool *loop_is_left;
    // The locals in scope: by name, and in the order of their declaration.
    map locals;
    vec(symbol *) scope;
    uint32_t depth;
} checker;

static inline type *basic_type(const checker *c, type_kind kind)
{
    return &c->program->types.of[kind];
}

// ---- Names (check_names.c) -------------------------------------------------

void checker_open_block(checker *c);
void checker_close_block(checker *c);
symbol *checker_declare(checker *c, name name, type *type);

// A local or a top-level name, or NULL.
symbol *checker_find(const checker *c, const char *path);

// What a name with or without dots stands for. NULL if there is no such name,
// or if it is a field or a method of a variable.
symbol *checker_find_path(const checker *c, const expr *path);

// An event or a task. Reports an error and returns NULL if there is none.
symbol *checker_find_declared(checker *c, symbol_kind kind, name name);

// "; did you mean ...?" or "". `kinds` has a bit for each symbol_kind to try.
const char *checker_suggest(checker *c, const char *wrong, unsigned kinds);

// Reports that `path`, a name or a member, means nothing.
void checker_report_unknown(checker *c, const expr *path);

type *checker_resolve_type(checker *c, const type_name *written);

// Reports an error and gives TYPE_WRONG if it would be nested too deeply.
type *checker_array_of(checker *c, type *element, span where);

// ---- Expressions (check_expression.c, check_operator.c, check_call.c) ------

// Each gives the expression its type, and returns that. The first allows a
// call with no result, and the last allows no bare `[]` or `null`.
type *check_effect(checker *c, expr *e);
type *check_value(checker *c, expr *e);
type *check_settled(checker *c, expr *e);

// Gives a checked expression this type, if that takes no more than widening it
// or completing a literal.
bool checker_convert(checker *c, expr *e, type *to);

// The same, or reports "WHAT must be a TYPE".
void checker_require(checker *c, expr *e, type *to, const char *what, ...)
    PRINTF_LIKE(4, 5);

// Checks an expression, and requires a basic type of it.
void check_as(checker *c, expr *e, type_kind kind, const char *what);

// Moves an expression into a new node, so that the old one can wrap it.
expr *checker_move_down(checker *c, expr *e);

// What reading an element of an array or a string gives.
type *checker_element_of(const checker *c, const type *sequence);

// Checks a value that is to be written as its `format` says.
void check_text_part(checker *c, expr *part);

type *check_unary(checker *c, expr *e);
type *check_chain(checker *c, expr *e);

// The type that `op` works on, given a checked right operand, which it
// converts.
type *check_operands(checker *c, token_kind op, span where, type *left,
                     expr *right);

type *check_call(checker *c, expr *e);

// Checks the arguments of a function, a struct or an event.
void check_arguments(checker *c, const symbol *callee, expr *arguments,
                     span where);

// ---- Statements (check_statement.c) ----------------------------------------

// Each returns whether control can reach the statement after it.
bool check_statement(checker *c, stmt *s);
bool check_block(checker *c, stmt *first);

// Gives a `var` or a `const` its value and its type, and returns that type.
type *check_initialiser(checker *c, stmt *s);

// Makes a symbol what its checked `var` or `const` declares.
void checker_define(symbol *defined, const stmt *s);

// ---- Constants (fold.c) ----------------------------------------------------

// Each makes a checked expression a constant, if its operands are. What would
// throw is left for the program to do.
void fold_unary(expr *e);
void fold_conversion(expr *e);
void fold_chain(checker *c, expr *e);
void fold_choice(expr *e);
void fold_text(checker *c, expr *e);
void fold_builtin(expr *e);

// Puts `with` in the place of `e`, which keeps its span and its place in a
// list.
void expr_replace(expr *e, const expr *with);

#endif
