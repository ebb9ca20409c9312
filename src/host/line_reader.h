// Reads standard input a line at a time, without blocking unless asked to.

#ifndef MOTE_HOST_LINE_READER_H
#define MOTE_HOST_LINE_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A zeroed one is ready.
typedef struct line_reader {
    // A longer line is handed over in pieces of this size.
    uint8_t bytes[1 << 16];
    size_t start, end;
    bool ended;
} line_reader;

// Reads once, which blocks if there is nothing to read.
void line_reader_fill(line_reader *reader);

// Takes a line that has been read, without its LF or CRLF; once the input has
// ended, an empty one. It is valid until the next fill. Returns false if there
// is none yet.
bool line_reader_take(line_reader *reader, const uint8_t **line, size_t *size);

#endif
