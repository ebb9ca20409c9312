// Seeded properties of Espresso: a listing assembles to the bytes that were
// listed, and whatever compiles, verifies.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/espresso/instructions.h"
#include "round_trip.h"

enum {
    SEEDS = 1000,
    NAMES = 4 // of each kind: declared variables, bare ones, and functions
};

#define PICK(g, choices) (choices)[random_below(g, COUNT_OF(choices))]

static const espresso_form *random_form(generator *g, unsigned *opcode)
{
    do {
        *opcode = random_below(g, OP_LIMIT);
    } while (!espresso_form_of(*opcode));
    return espresso_form_of(*opcode);
}

// ---- Text ------------------------------------------------------------------

static void write_variable(generator *g)
{
    const char *prefix = random_below(g, 2) ? "$d" : "bare";
    generate(g, "%s%u", prefix, random_below(g, NAMES));
}

static void write_number(generator *g)
{
    static const char *const formats[] = {"%u", "0x%08x", "0x%x"};
    switch (random_below(g, 5)) {
    case 0:
        generate(g, "%xh", random_below(g, 256));
        break;
    case 1:
        generate(g, "%+d", (int)random_word(g));
        break;
    case 2:
        generate(g, "#%u", random_below(g, PIN_COUNT));
        break;
    case 3:
        write_variable(g);
        break;
    default: {
        const char *format = PICK(g, formats);
        generate(g, format, random_magnitude(g));
    }
    }
}

static void write_value(generator *g, bool strings)
{
    static const char *const others[] = {
        "''", "'a \"b\"\n'", "\"it's // \"", "'\xc3\xa9'", "null", "on"};
    if (strings && random_below(g, 4) == 0) {
        generate(g, "%s", PICK(g, others));
    } else {
        write_number(g);
    }
}

static void write_operation(generator *g, unsigned opcode, bool strings)
{
    write_value(g, strings);
    generate(g, " %s ", espresso_form_of(opcode)->symbol);
    write_value(g, strings);
}

static void write_operand(generator *g, char letter, bool strings)
{
    espresso_tag tag = espresso_tag_for(letter);
    if (letter == 'X' ||
        ((tag == TAG_BYTE || letter == 'N') && random_below(g, 4) == 0)) {
        write_variable(g);
    } else if (letter == 'T') {
        generate(g, "f%u", random_below(g, NAMES));
    } else if (letter == 'C' && random_below(g, 2)) {
        write_operation(g, OP_GREATER + random_below(g, 14), strings);
    } else if (tag != TAG_NULL) {
        generate(g, "%u", random_below(g, PIN_COUNT));
    } else {
        write_value(g, strings);
    }
}

static void write_statement(generator *g, bool strings)
{
    unsigned opcode = OP_JUMP + random_below(g, 2);
    const espresso_form *form =
        random_below(g, 4) ? random_form(g, &opcode) : espresso_form_of(opcode);
    const char *spelling = form->spellings[random_below(g, SPELLING_LIMIT)];
    unsigned taken = 0;
    if (form->symbol) {
        write_variable(g);
        generate(g, " = ");
        write_operation(g, opcode, strings);
    }
    spelling = spelling ? spelling : form->spellings[0];
    for (const char *at = spelling; at && *at; at++) {
        if (espresso_spelled_operand(form, spelling, at, &taken) >= 0) {
            write_operand(g, *at, strings);
        } else {
            generate(g, "%c", *at);
        }
    }
    generate(g, "\n");
}

static void write_program(generator *g, bool strings)
{
    static const char *const types[] = {"byte", "address", "uint", "int"};
    static const char *const frames[][2] = {
        {"fn f%d {\n", "}\n"}, {"def f%d:\n", "end\n"}, {"def f%d:\n", ""}};
    for (int i = 0; i < NAMES; i++) {
        const char *const *frame = PICK(g, frames);
        generate(g, "%s $d%d = ", PICK(g, types), i);
        write_number(g);
        generate(g, "\n");
        for (int half = 0; half < 2; half++) {
            for (uint32_t left = random_below(g, 5); left > 0; left--) {
                write_statement(g, strings);
            }
            generate(g, frame[half], i);
        }
    }
}

static void write_any_program(generator *g)
{
    write_program(g, true);
}

static void text_survives_a_round_trip(void **state)
{
    (void)state;
    round_trip_check(
        &(round_trip){"espresso", "a.esp", "a.bin", write_any_program}, SEEDS);
}

// ---- Bytes that no text spells ---------------------------------------------

static espresso_operand random_operand(generator *g, char letter)
{
    static const uint32_t slots[] = {0, 1, 2, 3, CONDITION_SLOT};
    static const char *const strings[] = {"", "'\"", "\r\xff", "plain"};
    espresso_tag tag = random_below(g, TAG_LIMIT);
    bool fixed = letter == 'P' || letter == 'T';
    if (letter == 'X' || (tag == TAG_VARIABLE && !fixed)) {
        return (espresso_operand){NULL, PICK(g, slots), TAG_VARIABLE};
    }
    if (tag == TAG_STRING && espresso_tag_for(letter) == TAG_NULL) {
        const char *text = PICK(g, strings);
        return (espresso_operand){text, (uint32_t)strlen(text), TAG_STRING};
    }
    return (espresso_operand){
        NULL, random_below(g, PIN_COUNT),
        tag == TAG_VARIABLE || tag == TAG_STRING ? TAG_UNSIGNED : tag};
}

static void write_foreign_bytes(generator *g)
{
    buffer bytes = {0};
    for (uint32_t slot = 0; slot < 30;) {
        unsigned opcode = 0;
        const char *letters = random_form(g, &opcode)->operands;
        espresso_instruction instruction = {.opcode = (uint8_t)opcode};
        for (size_t i = 0; letters[i]; i++) {
            instruction.operands[i] = random_operand(g, letters[i]);
        }
        if (opcode == OP_DECLARE) {
            instruction.operands[0].number = slot;
            slot += 1 + random_below(g, 2) * 15;
        } else if (opcode == OP_FUNCTION) {
            instruction.operands[0] =
                (espresso_operand){NULL, random_below(g, 4), TAG_UNSIGNED};
        }
        espresso_encode(g->arena, &instruction, &bytes);
    }
    generate(g, "bytes '");
    vec_each (byte, &bytes) {
        generate(g, "%02x", *byte);
    }
    generate(g, "'");
}

static void foreign_bytes_survive_a_round_trip(void **state)
{
    (void)state;
    round_trip_check(
        &(round_trip){"espresso", "a.esp", "a.bin", write_foreign_bytes},
        SEEDS);
}

// ---- Lowering --------------------------------------------------------------

static void any_tangle_of_jumps_compiles_and_verifies(void **state)
{
    (void)state;
    for (uint32_t seed = 1; seed <= SEEDS / 4; seed++) {
        compiler c = {.features = MOTE_FEATURES};
        generator g = {.state = seed * UINT32_C(2654435761), .arena = &c.arena};
        write_program(&g, false);
        input file = {"a.esp", g.text.items, g.text.count};
        image *made = dialect_compile(&c, dialect_named("espresso"), &file);
        image_needs needs;
        if (!made || !image_measure(&c, file.path, made, 4, &needs)) {
            diagnostics_write(&c, &g.text);
            fail_msg("seed %u:\n%s", seed, (const char *)g.text.items);
        }
        arena_free(&c.arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_survives_a_round_trip),
        cmocka_unit_test(foreign_bytes_survive_a_round_trip),
        cmocka_unit_test(any_tangle_of_jumps_compiles_and_verifies)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
