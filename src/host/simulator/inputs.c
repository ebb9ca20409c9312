// Reads a file of scripted inputs.

#include "host/simulator/inputs.h"

#include "compiler/diagnostics.h"
#include "compiler/source.h"
#include "dialects/words.h"

#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\f\v"
#define DIGITS "0123456789"

// The word after `last` on its line, which is empty at the line's end or at a
// comment.
static span word_after(span last)
{
    span word = {last.source, last.offset + last.length, 0};
    word.offset += (uint32_t)strspn(word_text(word), BLANKS);
    if (strncmp(word_text(word), "//", 2) != 0) {
        word.length = (uint32_t)strcspn(word_text(word), BLANKS "\n#");
    }
    return word;
}

static bool expected(compiler *compiler, span word, const char *what)
{
    if (!word_report_hazard(compiler, word)) {
        report_error(compiler, word,
                     "expected %s; an input is written as '100 pin 2 1'", what);
    }
    return false;
}

static bool read_whole(span word, uint64_t limit, uint64_t *value)
{
    *value = strtoull(word_text(word), NULL, 10);
    return word.length && strspn(word_text(word), DIGITS) == word.length &&
           *value < limit;
}

static bool read_level(span word, float *level)
{
    char *end = NULL;
    *level = strtof(word_text(word), &end);
    return word.length && strchr(DIGITS ".", *word_text(word)) &&
           end == word_text(word) + word.length && *level <= 1;
}

static bool read_line(compiler *compiler, span word, sim_input *read)
{
    uint64_t pin = 0;
    if (!read_whole(word, UINT64_C(1) << 42, &read->at_ms)) {
        return expected(compiler, word, "a time in whole milliseconds");
    }
    if (!word_is(word = word_after(word), "pin")) {
        return expected(compiler, word, "'pin'");
    }
    if (!read_whole(word = word_after(word), MOTE_PINS, &pin)) {
        return expected(compiler, word,
                        arena_format(&compiler->arena, "a pin from 0 to %d",
                                     MOTE_PINS - 1));
    }
    read->pin = (uint8_t)pin;
    if (!read_level(word = word_after(word), &read->level)) {
        return expected(compiler, word, "a level from 0 to 1");
    }
    word = word_after(word);
    return !word.length || expected(compiler, word, "the end of the line");
}

static int by_time(const void *a, const void *b)
{
    const sim_input *first = a;
    const sim_input *second = b;
    if (first->at_ms != second->at_ms) {
        return first->at_ms < second->at_ms ? -1 : 1;
    }
    return first->line < second->line ? -1 : 1;
}

void sim_inputs_read(sim_inputs *inputs, compiler *compiler, const input *file)
{
    const source *text = source_text(compiler, file);
    for (uint32_t line = 0; text && line < text->lines.count; line++) {
        span first = word_after((span){text, text->lines.items[line], 0});
        sim_input read = {.line = line};
        if (first.length && read_line(compiler, first, &read)) {
            vec_push(&compiler->arena, &inputs->all, read);
        }
        if (compiler->error_count == DIAGNOSTIC_LIMIT) {
            break;
        }
    }
    if (inputs->all.count) {
        qsort(inputs->all.items, inputs->all.count, sizeof(sim_input), by_time);
    }
}
