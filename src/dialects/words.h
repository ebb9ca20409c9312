// For assemblers, which take their text a word at a time.

#ifndef MOTE_DIALECTS_WORDS_H
#define MOTE_DIALECTS_WORDS_H

#include "compiler/compiler.h"

// What separates words within a line.
#define WORD_BLANKS " \t\f\v"

// Its first character. The source goes on after the word's end.
const char *word_text(span word);

bool word_is(span word, const char *text);

// If the word has one of source_hazard()'s, reports that and returns true.
bool word_report_hazard(compiler *compiler, span word);

#endif
