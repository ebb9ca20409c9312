// The lines of Rhock's assembly, their fields, and the numbers in those.

#ifndef MOTE_DIALECTS_RHOCK_FIELDS_H
#define MOTE_DIALECTS_RHOCK_FIELDS_H

#include "compiler/compiler.h"

// The line that starts at `offset`, less its comment and the blanks around it.
span rhock_line_at(const source *text, uint32_t offset);

// Takes the first field off a line. Returns an empty one if there is none.
span rhock_take_field(span *line);

// Any mixture of digits, points and minus signs is a number.
bool rhock_is_number(span field);
bool rhock_is_string(span field);

// The whole number that a field starts with, or 0, modulo 2^32.
uint32_t rhock_integer(span field);

// The raw of the number that `text` starts with, read as a C float is; 0 if it
// starts with none. Sets `*length` to the characters read, and `*saturated` if
// no raw is that large.
int32_t rhock_raw(const char *text, uint32_t *length, bool *saturated);

#endif
