// Splits assembly into lines and fields, and reads numbers as the original
// does.

#include "dialects/rhock/fields.h"

#include "dialects/rhock/instructions.h"
#include "dialects/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_blank(char c)
{
    return c && strchr(WORD_BLANKS, c);
}

static void drop_leading_blanks(span *text)
{
    while (text->length && is_blank(*word_text(*text))) {
        text->offset++;
        text->length--;
    }
}

// A # in a string starts no comment, unless that string would never end.
static uint32_t length_before_comment(const char *line)
{
    bool quoted = false;
    uint32_t length = 0;
    for (; line[length] && line[length] != '\n'; length++) {
        if (line[length] == '#' && !quoted) {
            break;
        }
        quoted ^= line[length] == '"';
    }
    return quoted ? (uint32_t)strcspn(line, "#\n") : length;
}

span rhock_line_at(const source *text, uint32_t offset)
{
    span line = {text, offset, length_before_comment(text->text + offset)};
    drop_leading_blanks(&line);
    while (line.length && is_blank(word_text(line)[line.length - 1])) {
        line.length--;
    }
    return line;
}

span rhock_take_field(span *line)
{
    drop_leading_blanks(line);
    span field = {line->source, line->offset, 0};
    const char *text = word_text(field);
    for (bool quoted = false; field.length < line->length; field.length++) {
        if (!quoted && is_blank(text[field.length])) {
            break;
        }
        quoted ^= text[field.length] == '"';
    }
    line->offset += field.length;
    line->length -= field.length;
    return field;
}

bool rhock_is_number(span field)
{
    return strspn(word_text(field), "0123456789.-") >= field.length;
}

bool rhock_is_string(span field)
{
    const char *text = word_text(field);
    return field.length >= 2 && text[0] == '"' && text[field.length - 1] == '"';
}

uint32_t rhock_integer(span field)
{
    const char *text = word_text(field);
    bool negative = *text == '-';
    uint32_t value = 0;
    for (text += negative || *text == '+'; *text >= '0' && *text <= '9';
         text++) {
        value = value * 10 + (uint32_t)(*text - '0');
    }
    return negative ? 0 - value : value;
}

// The command never leaves the C locale, so strtod() takes a point.
int32_t rhock_raw(const char *text, uint32_t *length, bool *saturated)
{
    char *end = NULL;
    double raw = trunc(strtod(text, &end) * RHOCK_ONE);
    *length = (uint32_t)(end - text);
    *saturated = !(raw >= INT32_MIN && raw <= INT32_MAX);
    if (*saturated) {
        return raw < 0 ? INT32_MIN : INT32_MAX;
    }
    return (int32_t)raw;
}
