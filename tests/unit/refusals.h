// Checks what a dialect says of a file. Include it after cmocka.h.

#ifndef MOTE_TESTS_REFUSALS_H
#define MOTE_TESTS_REFUSALS_H

#include "compiler/diagnostics.h"
#include "dialects/dialect.h"

#include <string.h>

static inline input text_file(const char *path, const char *text)
{
    return (input){path, (const uint8_t *)text, strlen(text)};
}

// All the diagnostics so far.
static inline const char *diagnostics_of(compiler *c)
{
    buffer text = {0};
    buffer_format(&c->arena, &text, "%s", "");
    diagnostics_write(c, &text);
    return (const char *)text.items;
}

// Compiling the file must say `part`, or nothing at all if that is empty. It
// must fail exactly if an error is said.
static inline void assert_said(input file, const char *part)
{
    compiler c = {.features = MOTE_FEATURES};
    const image *made = dialect_compile(&c, dialect_of_path(file.path), &file);
    const char *said = diagnostics_of(&c);
    if (*part ? !strstr(said, part) : *said) {
        fail_msg("expected '%s', but got '%s'", part, said);
    }
    assert_int_equal(made == NULL, strstr(said, "error: ") != NULL);
    arena_free(&c.arena);
}

// The text must assemble to these bytes, in lower-case hex, from offset `from`.
static inline void assert_assembles(input file, uint32_t from, const char *hex)
{
    compiler c = {0};
    buffer bytes = {0};
    buffer got = {0};
    dialect_of_path(file.path)->assemble(&c, &file, "out", &bytes);
    assert_int_equal(c.error_count, 0);
    buffer_format(&c.arena, &got, "%s", "");
    for (uint32_t i = from; i < bytes.count; i++) {
        buffer_format(&c.arena, &got, "%02x", bytes.items[i]);
    }
    assert_string_equal((const char *)got.items, hex);
    arena_free(&c.arena);
}

#endif
