// The property that every dialect with a binary form keeps: for any binary that
// `asm` wrote, `dis` and then `asm` give back the same bytes.
//
// Include it after cmocka.h. A test supplies a function that writes a random,
// valid text with generate() and random_below().

#ifndef MOTE_TESTS_ROUND_TRIP_H
#define MOTE_TESTS_ROUND_TRIP_H

#include "compiler/diagnostics.h"
#include "dialects/dialect.h"

#include <string.h>

typedef struct generator {
    uint32_t state;
    arena *arena;
    buffer text;
} generator;

// Xorshift, so that a seed means the same text everywhere.
static inline uint32_t random_word(generator *g)
{
    g->state ^= g->state << 13;
    g->state ^= g->state >> 17;
    g->state ^= g->state << 5;
    return g->state;
}

static inline uint32_t random_below(generator *g, uint32_t limit)
{
    return limit ? random_word(g) % limit : 0;
}

// Any word, with small ones as likely as large.
static inline uint32_t random_magnitude(generator *g)
{
    uint32_t shift = random_below(g, 32);
    return random_word(g) >> shift;
}

// Appends to the text, as printf would.
#define generate(g, ...) buffer_format((g)->arena, &(g)->text, __VA_ARGS__)

typedef struct round_trip {
    const char *dialect;
    // Their endings choose the forms.
    const char *text_path, *binary_path;
    void (*write_text)(generator *g);
} round_trip;

// A generator that has written the text for this seed.
static inline generator generated(const round_trip *trip, uint32_t seed,
                                  arena *arena)
{
    generator g = {.state = seed * UINT32_C(2654435761), .arena = arena};
    generate(&g, "%s", "");
    trip->write_text(&g);
    return g;
}

static inline void round_trip_seed(const round_trip *trip, uint32_t seed)
{
    const dialect *subject = dialect_named(trip->dialect);
    compiler c = {0};
    generator g = generated(trip, seed, &c.arena);

    buffer first = {0};
    buffer listing = {0};
    buffer second = {0};
    subject->assemble(&c, &(input){trip->text_path, g.text.items, g.text.count},
                      trip->binary_path, &first);
    subject->disassemble(
        &c, &(input){trip->binary_path, first.items, first.count}, &listing);
    subject->assemble(&c,
                      &(input){trip->text_path, listing.items, listing.count},
                      trip->binary_path, &second);

    if (c.error_count || first.count != second.count ||
        (first.count && memcmp(first.items, second.items, first.count) != 0)) {
        buffer_format(&c.arena, &g.text, "---- was listed as\n");
        buffer_add(&c.arena, &g.text, listing.items, listing.count);
        diagnostics_write(&c, &g.text);
        fail_msg("seed %u:\n%s", (unsigned)seed, (const char *)g.text.items);
    }
    arena_free(&c.arena);
}

static inline void round_trip_check(const round_trip *trip, uint32_t seeds)
{
    for (uint32_t seed = 1; seed <= seeds; seed++) {
        round_trip_seed(trip, seed);
    }
}

// The same texts must also compile, to images that the verifier accepts.
static inline void round_trip_compile(const round_trip *trip, uint32_t seeds)
{
    for (uint32_t seed = 1; seed <= seeds; seed++) {
        compiler c = {.features =
                          seed % 2 ? MOTE_FEATURES
                                   : MOTE_FEATURE_FLOATS | MOTE_FEATURE_WIDE};
        buffer text = generated(trip, seed, &c.arena).text;
        input file = {trip->text_path, text.items, text.count};
        image *made = dialect_compile(&c, dialect_named(trip->dialect), &file);
        image_needs needs;
        if (!made || !image_measure(&c, file.path, made, 4, &needs)) {
            diagnostics_write(&c, &text);
            fail_msg("seed %u:\n%s", (unsigned)seed, (const char *)text.items);
        }
        arena_free(&c.arena);
    }
}

#endif
