// Reads blanks, comments, punctuation and words.

#include "dialects/macro/scanner.h"

#include "compiler/diagnostics.h"
#include "compiler/source.h"

#include <string.h>

char *macro_lower_case(arena *arena, const char *text)
{
    char *copy = arena_copy(arena, text, strlen(text));
    for (char *c = copy; *c; c++) {
        *c = lower_case(*c);
    }
    return copy;
}

static uint32_t offset_of(const scanner *s, const char *at)
{
    return (uint32_t)(at - s->source->text);
}

span macro_span_from(const scanner *s, const char *start)
{
    const char *end = s->at;
    while (end > start && (end[-1] == ' ' || end[-1] == '\t')) {
        end--;
    }
    return (span){s->source, offset_of(s, start), (uint32_t)(end - start)};
}

void macro_error(scanner *s, span where, const char *format, ...)
{
    if (s->failed) {
        return;
    }
    s->failed = true;
    va_list args;
    va_start(args, format);
    report_error(s->compiler, where, "%s",
                 arena_vformat(s->arena, format, args));
    va_end(args);
}

void macro_expected(scanner *s, const char *what)
{
    macro_peek(s);
    span where = macro_span_from(s, s->at);
    const char *hazard = source_hazard(s->source, where.offset);
    if (hazard) {
        macro_error(s, where, "%s", hazard);
    } else {
        macro_error(s, where, "expected %s", what);
    }
}

char macro_peek(scanner *s)
{
    s->at += strspn(s->at, " \t");
    if (s->failed || !*s->at || (s->at[0] == '/' && s->at[1] == '/')) {
        return '\n';
    }
    return *s->at;
}

// How much of `text` is matched by `start`.
static size_t shared_length(const char *text, const char *start)
{
    size_t length = 0;
    while (start[length] && lower_case(text[length]) == start[length]) {
        length++;
    }
    return length;
}

bool macro_accept(scanner *s, const char *text)
{
    size_t length = strlen(text);
    if (macro_peek(s) == '\n' || shared_length(s->at, text) < length) {
        return false;
    }
    s->at += length;
    return true;
}

void macro_require(scanner *s, const char *text)
{
    if (!macro_accept(s, text)) {
        macro_expected(s, arena_format(s->arena, "'%s'", text));
    }
}

static bool is_at_word(const scanner *s)
{
    char c = lower_case(*s->at);
    if ((uint8_t)c >= 0x80) {
        return !source_hazard(s->source, offset_of(s, s->at));
    }
    return is_digit(c) || (c >= 'a' && c <= 'z') || c == '_' || c == '$' ||
           c == '.';
}

word macro_word(scanner *s)
{
    if (macro_peek(s) == '\n' || !is_at_word(s)) {
        return (word){0};
    }
    const char *start = s->at;
    while (is_at_word(s)) {
        do {
            s->at++;
        } while (((uint8_t)*s->at & 0xC0) == 0x80);
    }
    span where = macro_span_from(s, start);
    return (word){arena_copy(s->arena, start, where.length), where};
}

word macro_require_word(scanner *s, const char *what)
{
    word read = macro_word(s);
    if (!read.text) {
        macro_expected(s, what);
        return (word){"", macro_span_from(s, s->at)};
    }
    return read;
}

bool macro_word_is(word word, const char *text)
{
    size_t length = strlen(text);
    return word.text && shared_length(word.text, text) == length &&
           !word.text[length];
}

bool macro_next_line(scanner *s)
{
    if (macro_peek(s) != '\n') {
        macro_expected(s, "the end of the line");
    }
    s->failed = false;
    s->at += strcspn(s->at, "\n");
    return *s->at && *++s->at;
}
