// The lexical rules of UziScript.

#include "dialects/uzi/script/scanner.h"

#include "compiler/source.h"
#include "compiler/unicode.h"
#include "dialects/uzi/program.h"
#include "dialects/words.h"

#include <string.h>

#define BLANKS WORD_BLANKS "\n"

uzi_scanner uzi_scan(const source *source)
{
    uzi_scanner s = {.source = source};
    uzi_take(&s, 0);
    return s;
}

span uzi_take(uzi_scanner *s, uint32_t length)
{
    const char *text = s->source->text;
    span word = {s->source, s->at, length};
    s->behind = s->at + length;
    for (s->at = s->behind;;) {
        s->at += (uint32_t)strspn(text + s->at, BLANKS);
        const char *close =
            text[s->at] == '"' ? strchr(text + s->at + 1, '"') : NULL;
        if (!close) {
            return word;
        }
        s->at = (uint32_t)(close + 1 - text);
    }
}

// Reads the character at `offset`, and moves that past it.
static uint32_t next_character(const source *source, uint32_t *offset)
{
    const uint8_t *text = (const uint8_t *)source->text;
    const uint8_t *at = text + *offset;
    uint32_t c = utf8_next(&at, text + source->size + 1);
    *offset = (uint32_t)(at - text);
    return c;
}

static bool is_digit(uint32_t c)
{
    return c >= '0' && c <= '9';
}

// Beyond ASCII, all is a letter but the blocks of punctuation and symbols.
static bool is_letter(uint32_t c)
{
    if (c < 0xC0) {
        return ((c | ' ') >= 'a' && (c | ' ') <= 'z') || c == '_' ||
               c == 0xAA || c == 0xB5 || c == 0xBA;
    }
    return c != 0xD7 && c != 0xF7 && c != 0xFEFF && (c < 0x2000 || c > 0x303F);
}

span uzi_next_name(const uzi_scanner *s)
{
    uint32_t end = s->at;
    bool starts_part = true;
    for (uint32_t at = s->at;;) {
        uint32_t c = next_character(s->source, &at);
        if (is_letter(c) || (is_digit(c) && !starts_part)) {
            end = at;
            starts_part = false;
        } else if (c == '.' && !starts_part) {
            starts_part = true;
        } else {
            return (span){s->source, s->at, end - s->at};
        }
    }
}

span uzi_next_string(const uzi_scanner *s)
{
    const char *open = s->source->text + s->at;
    const char *close = *open == '\'' ? strchr(open + 1, '\'') : NULL;
    return (span){s->source, s->at, close ? (uint32_t)(close + 1 - open) : 0};
}

span uzi_next_symbols(const uzi_scanner *s)
{
    uint32_t end = s->at;
    for (uint32_t at = end;; end = at) {
        uint32_t c = next_character(s->source, &at);
        bool is_symbol =
            c > '~'
                ? !source_hazard(s->source, end)
                : c > ' ' && !strchr("()[]{}\"':;,#", (int)c) && !is_digit(c);
        if (!is_symbol || is_letter(c)) {
            return (span){s->source, s->at, end - s->at};
        }
    }
}

int uzi_precedence(span symbols)
{
    static const char *const levels[UZI_PRECEDENCE_LIMIT][4] = {
        [UZI_OR_ELSE] = {"||"},
        [UZI_AND_THEN] = {"&&"},
        {"|"},
        {"^"},
        {"&"},
        {"==", "!="},
        {"<", "<=", ">", ">="},
        {"<<", ">>"},
        {"+", "-"},
        {"*", "/", "%"},
        {"**"}};
    for (int level = 0; level < UZI_PRECEDENCE_LIMIT; level++) {
        for (size_t i = 0; i < COUNT_OF(*levels) && levels[level][i]; i++) {
            if (word_is(symbols, levels[level][i])) {
                return level;
            }
        }
    }
    return UZI_OWN_OPERATOR;
}

span uzi_next_operator(const uzi_scanner *s)
{
    span run = uzi_next_symbols(s);
    const char *text = word_text(run);
    double number = 0;
    if (run.length > 1 && uzi_scan_number(text + run.length - 1, &number)) {
        run.length--;
    }
    span stem = run;
    while (stem.length > 1 && text[stem.length - 1] == '!') {
        stem.length--;
    }
    return uzi_precedence(stem) == UZI_OWN_OPERATOR ? run : stem;
}
