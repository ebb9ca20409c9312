// What the parsers of expressions and of statements share.

#ifndef MOTE_DIALECTS_UZI_SCRIPT_PARSER_H
#define MOTE_DIALECTS_UZI_SCRIPT_PARSER_H

#include "dialects/uzi/script/scanner.h"
#include "dialects/uzi/script/syntax.h"
#include "dialects/words.h"

typedef struct uzi_parser {
    compiler *compiler;
    arena *arena;
    uzi_scanner in;
    uint32_t depth;
    // Set by an error. Nothing is then taken or reported, until the statement
    // has been skipped.
    bool lost;
} uzi_parser;

void uzi_syntax_error(uzi_parser *p, span where, const char *format, ...)
    PRINTF_LIKE(3, 4);

// Reports that `what` should come next, or why what does come cannot be read.
void uzi_expected(uzi_parser *p, const char *what);

// Each takes what it names, if that is next.
bool uzi_accept(uzi_parser *p, char mark);
bool uzi_accept_word(uzi_parser *p, const char *word);

void uzi_expect(uzi_parser *p, char mark);
span uzi_expect_name(uzi_parser *p, const char *what);
span uzi_expect_string(uzi_parser *p, const char *what);

// Goes one level deeper; or gives up on the file, and returns false.
bool uzi_descend(uzi_parser *p);

// Takes a number if one is next.
bool uzi_accept_number(uzi_parser *p, double *value);

// Never NULL, even after an error.
uzi_expr *uzi_parse_expression(uzi_parser *p);

#endif
