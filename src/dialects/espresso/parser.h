// Espresso text as a list of statements, whose names are not yet looked up.

#ifndef MOTE_DIALECTS_ESPRESSO_PARSER_H
#define MOTE_DIALECTS_ESPRESSO_PARSER_H

#include "dialects/espresso/instructions.h"

// Stands for an opcode in a `bytes` statement. Its operand holds the bytes.
enum {
    OP_BYTES = 0
};

typedef struct espresso_statement {
    espresso_instruction instruction;
    // Of a function or a label: its name. Of `word()`, where that is also an
    // instruction: the word, since a function of that name wins.
    span name;
    // Of a function: the index of the statement after its body.
    uint32_t after;
} espresso_statement;

typedef struct espresso_variable {
    uint8_t slot, type;
    span where;
} espresso_variable;

typedef struct espresso_syntax {
    vec(espresso_statement) statements;
    // The declared espresso_variables, by name without the `$`.
    map variables;
} espresso_syntax;

// Reports what errors it finds.
void espresso_parse(compiler *compiler, const source *source,
                    espresso_syntax *syntax);

// The name of a variable operand, without any `$`.
span espresso_variable_name(const source *source,
                            const espresso_operand *variable);

// Gives a variable the next slot. Reports an error if there is none.
espresso_variable *espresso_add_variable(compiler *compiler,
                                         espresso_syntax *syntax, span name,
                                         espresso_tag type);

#endif
