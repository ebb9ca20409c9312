// A file of UziScript as it was written. Names are spans of its source, and an
// empty span is no name.

#ifndef MOTE_DIALECTS_UZI_SCRIPT_SYNTAX_H
#define MOTE_DIALECTS_UZI_SCRIPT_SYNTAX_H

#include "dialects/uzi/program.h"

typedef enum uzi_expr_kind {
    UZI_NUMBER, // a pin too
    UZI_STRING, // `where` includes the quotes
    UZI_VARIABLE,
    UZI_CALL, // `!a` is a call of "!"
    // Operands joined by operators of one precedence, from left to right. Being
    // flat, it can be of any length without nesting.
    UZI_CHAIN
} uzi_expr_kind;

typedef struct uzi_expr {
    uzi_expr_kind kind;
    float number;
    span where;
    // An argument's name; or in a chain, the operator before this operand.
    span tag;
    vec(struct uzi_expr *) parts;
} uzi_expr;

typedef enum uzi_statement_kind {
    UZI_DECLARE, // var name = value;
    UZI_ASSIGN,  // name = value;
    UZI_PERFORM, // value;
    UZI_RETURN,  // return value;
    UZI_YIELD,
    UZI_CONTROL, // start names;
    UZI_IF,      // if value body else otherwise
    UZI_WHILE,   // while value body
    UZI_DO,      // do body while value;
    UZI_REPEAT,  // repeat value body
    UZI_FOREVER, // forever body
    UZI_FOR      // for name = value to end by step body
} uzi_statement_kind;

typedef vec(struct uzi_statement) uzi_block;
typedef vec(span) uzi_names;

typedef struct uzi_statement {
    uzi_statement_kind kind;
    uzi_op control;
    bool until; // in place of `while`
    // Its keyword, or the name that it declares or assigns.
    span where;
    // Any that is optional may be NULL.
    const uzi_expr *value, *end, *step;
    uzi_names names;
    uzi_block body, otherwise;
} uzi_statement;

typedef struct uzi_script_syntax {
    span name;
    uzi_kind kind;
    bool running;
    float period;
    uzi_names parameters;
    uzi_block body;
    // Keeps a second copy of the file from reporting the same errors.
    bool faulty;
} uzi_script_syntax;

typedef struct uzi_prim_syntax {
    span alias;
    uzi_prim primitive;
} uzi_prim_syntax;

typedef struct uzi_import {
    span alias;
    span path; // with its quotes
    uzi_block block;
} uzi_import;

typedef struct uzi_file {
    const source *source;
    vec(uzi_import) imports;
    uzi_block globals;
    vec(uzi_prim_syntax) prims;
    vec(uzi_script_syntax) scripts;
    // It is being imported, so importing it again would make a cycle.
    bool open;
} uzi_file;

// Returns NULL if it reported errors.
uzi_file *uzi_parse(compiler *compiler, const source *source);

#endif
