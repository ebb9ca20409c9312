// The LED dialect's two forms: each encoding, each diagnostic, and the round
// trip. What programs do is in tests/scripts/led.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/led/led.h"
#include "refusals.h"
#include "round_trip.h"

typedef struct example {
    const char *given, *expected;
} example;

static void encodes_every_instruction(void **state)
{
    (void)state;
    static const example examples[] = {
        {"exit rcs\nset 0xfE rcr\ncopy rcg rcb", "010102fe02030304"},
        {"load\nclear rgd\nwrite\nprint rgp", "040505060a06"},
        {"clear rgi\nclear rgo\nclear rgl", "050705080509"},
        {"label 258\nlabel 4294967295", "070000010207ffffffff"},
        {"goto\ndebug (*)\njg\njl\nje", "0809202122"},
        {"add\nsub\nmul\ndiv\nmod\nlsh\nrsh", "10111213141516"},
        {"and\nor\nnot\nxor\npow\nnrt", "1718191a1b1c"},
        {"pause\ncmd\nsend (rcr, rcg, rcb)", "f0f1f2"},
        {" # nothing\n\t\nSEND\n", ""}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        assert_assembles(text_file("t.sasm", examples[i].given), 0,
                         examples[i].expected);
    }
}

static void explains_bad_text(void **state)
{
    (void)state;
    static const example examples[] = {
        {"send\nset 1", "t.sasm:2:1: error: 'set' lacks a register"},
        {"label # 1", "t.sasm:1:1: error: 'label' lacks a number"},
        {"print rgx", "t.sasm:1:7: error: unknown register 'rgx'"},
        {"set -1 rgd", "t.sasm:1:5: error: expected a whole number"},
        {"set 0x rgd", "t.sasm:1:5: error: expected a whole number"},
        {"set 1f rgd", "t.sasm:1:5: error: expected a whole number"},
        {"label 4294967296", "t.sasm:1:7: error: this number has more than 32"},
        {"set 255 rgd", ""},
        {"set 256 rgd", "t.sasm:1:5: warning: 'set' takes one byte"},
        {"pausee", "the line is skipped; did you mean 'pause'?"},
        {"set\xc2\xa0 1 rgd", "t.sasm:1:4: error: "},
        {"\xc2\xa0send", "t.sasm:1:1: error: "},
        {"set 1,5 rgd", "t.sasm:1:6: error: "},
        {"it\xe2\x80\x99s a remark", "t.sasm:1:1: warning: "}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        assert_said(text_file("t.sasm", examples[i].given),
                    examples[i].expected);
    }
}

static void refuses_bad_binaries(void **state)
{
    (void)state;
    static const example examples[] = {
        {"\xf2\x0b", "t.lsb: byte 1: error: unknown opcode 0x0B"},
        {"\xf2\x02\x01", "t.lsb: byte 1: error: the file is cut off inside"},
        {"\x07\x01\x01\x01", "t.lsb: byte 0: error: the file is cut off"},
        {"\x03\x09\x0a", "t.lsb: byte 2: error: no register has the code 10"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        assert_said(text_file("t.lsb", examples[i].given),
                    examples[i].expected);
    }
    assert_said((input){"t.lsb", (const uint8_t *)"", 1}, "opcode 0x00");
    assert_said((input){"t.lsb", (const uint8_t *)"\x01", 2}, "the code 0");
}

static void write_text(generator *g)
{
    uint32_t forms = 0;
    while (led_forms[forms].mnemonic) {
        forms++;
    }
    for (uint32_t lines = 1 + random_below(g, 60); lines; lines--) {
        const led_form *form = &led_forms[random_below(g, forms)];
        generate(g, "%s", form->mnemonic);
        for (const char *kind = form->operands; *kind; kind++) {
            unsigned number = random_magnitude(g);
            if (*kind == 'R') {
                generate(g, " %s", led_register_names[1 + number % LED_RGL]);
            } else {
                generate(g, number % 2 ? "\t0x%X" : " %u", number);
            }
        }
        generate(g, "\n");
    }
}

static const round_trip trip = {"led", "t.sasm", "t.lsb", write_text};

static void listings_assemble_to_the_same_bytes(void **state)
{
    (void)state;
    round_trip_check(&trip, 500);
}

static void any_text_compiles(void **state)
{
    (void)state;
    round_trip_compile(&trip, 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodes_every_instruction),
        cmocka_unit_test(explains_bad_text),
        cmocka_unit_test(refuses_bad_binaries),
        cmocka_unit_test(listings_assemble_to_the_same_bytes),
        cmocka_unit_test(any_text_compiles)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
