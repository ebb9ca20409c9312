// Reads the pieces of a line. After a line's first error nothing more is
// reported until the next line, so a reader need not check each step.

#ifndef MOTE_DIALECTS_MACRO_SCANNER_H
#define MOTE_DIALECTS_MACRO_SCANNER_H

#include "dialects/macro/program.h"

typedef struct scanner {
    compiler *compiler;
    arena *arena;
    const source *source;
    const char *at;
    bool failed;
} scanner;

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char lower_case(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

// ---- scanner.c -------------------------------------------------------------

// From `start` to where the scanner is.
span macro_span_from(const scanner *s, const char *start);

void macro_error(scanner *s, span where, const char *format, ...)
    PRINTF_LIKE(3, 4);

// Reports that `what` should have come next.
void macro_expected(scanner *s, const char *what);

// Skips blanks, and gives the next character: a newline at a comment, at the
// end of the file, and after an error.
char macro_peek(scanner *s);

// Takes `text`, in any case, if it comes next. Give it in lower case.
bool macro_accept(scanner *s, const char *text);
void macro_require(scanner *s, const char *text);

// Takes a run of letters, digits, `_`, `$` and `.`, if one comes next.
word macro_word(scanner *s);

// The same, but reports that `what` is missing, and then gives "".
word macro_require_word(scanner *s, const char *what);

// Whether a word is `text`, in any case. Give it in lower case.
bool macro_word_is(word word, const char *text);

// Reports anything left on this line. Returns false if it was the last.
bool macro_next_line(scanner *s);

// ---- literals.c ------------------------------------------------------------

// Reads a literal less its #. Returns false, having taken nothing, if none
// starts here.
bool macro_read_literal(scanner *s, literal *read);

// ---- mnemonics.c -----------------------------------------------------------

// Sets an instruction's action, prefix and detail, and a fast load's operand.
// Returns false for an unknown word, and reports a known but wrong one.
bool macro_read_mnemonic(scanner *s, word mnemonic, instruction *read);

// "; did you mean ...?" or "".
const char *macro_suggest_mnemonic(arena *arena, const char *wrong);

// Whether the table of conversions has this one.
bool macro_converts(type from, type to);

// ---- read_instruction.c ----------------------------------------------------

operand *macro_read_operand(scanner *s);

// A method's name, less any `g^` and `$` in front.
word macro_read_method_name(scanner *s);
callee macro_read_callee(scanner *s);

// Reads what follows the mnemonic.
void macro_read_operands(scanner *s, word mnemonic, instruction *read);

#endif
