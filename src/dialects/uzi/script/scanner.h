// Reads the words of UziScript. What a word is depends on where it stands, as
// no keyword is reserved and `-` may belong to a number, so the parser asks for
// the kind that it wants. A scanner is a small value: copy it to look ahead.

#ifndef MOTE_DIALECTS_UZI_SCRIPT_SCANNER_H
#define MOTE_DIALECTS_UZI_SCRIPT_SCANNER_H

#include "compiler/compiler.h"

typedef struct uzi_scanner {
    const source *source;
    // The next word's start, and the last one's end. Blanks and comments lie
    // between them. A comment that is never closed counts as the next word.
    uint32_t at, behind;
} uzi_scanner;

// The precedences of binary operators, loosest first.
enum {
    UZI_OWN_OPERATOR,
    UZI_OR_ELSE,
    UZI_AND_THEN,
    UZI_PRECEDENCE_LIMIT = 12
};

uzi_scanner uzi_scan(const source *source);

// The next character; 0 at the end.
static inline char uzi_peek(const uzi_scanner *s)
{
    return s->source->text[s->at];
}

// Takes `length` bytes, and goes on to the next word.
span uzi_take(uzi_scanner *s, uint32_t length);

// These give the next word without taking it, or an empty span at its start if
// it is not of that kind.
span uzi_next_name(const uzi_scanner *s);
span uzi_next_string(const uzi_scanner *s);
span uzi_next_symbols(const uzi_scanner *s);

// A run of symbols, less any `!` and `-` that begin the operand after it.
span uzi_next_operator(const uzi_scanner *s);

int uzi_precedence(span symbols);

#endif
