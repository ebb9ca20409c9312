// Splits standard input into lines.

#include "host/line_reader.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

void line_reader_fill(line_reader *reader)
{
    reader->end -= reader->start;
    memmove(reader->bytes, reader->bytes + reader->start, reader->end);
    reader->start = 0;
    size_t room = sizeof reader->bytes - reader->end;
    if (room && !reader->ended) {
        ssize_t size = read(STDIN_FILENO, reader->bytes + reader->end, room);
        if (size > 0) {
            reader->end += (size_t)size;
        } else {
            reader->ended = size == 0 || (errno != EINTR && errno != EAGAIN);
        }
    }
}

bool line_reader_take(line_reader *reader, const uint8_t **line, size_t *size)
{
    *line = reader->bytes + reader->start;
    *size = reader->end - reader->start;
    const uint8_t *feed = memchr(*line, '\n', *size);
    if (!feed && !reader->ended && *size < sizeof reader->bytes) {
        return false;
    }
    *size = feed ? (size_t)(feed - *line) : *size;
    reader->start += *size + (feed != NULL);
    *size -= feed && *size && feed[-1] == '\r';
    return true;
}
