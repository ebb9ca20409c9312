// Uzi's bytecode: the bytes of each instruction and header, damaged messages,
// and the way to assembly and back. What programs do is in tests/scripts/uzi.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/uzi/program.h"
#include "round_trip.h"

typedef struct example {
    const char *given, *expected;
} example;

static input file_of(const char *path, const char *text)
{
    return (input){path, (const uint8_t *)text, strlen(text)};
}

static const char *said_by(compiler *c)
{
    buffer text = {0};
    buffer_format(&c->arena, &text, "%s", "");
    diagnostics_write(c, &text);
    return (const char *)text.items;
}

static buffer assembled(compiler *c, input file, const char *out_path)
{
    buffer bytes = {0};
    dialect_named("uzi")->assemble(c, &file, out_path, &bytes);
    return bytes;
}

static void assert_contains(const char *text, const char *part)
{
    if (!text || !strstr(text, part)) {
        fail_msg("expected \"%s\" in: %s", part, text);
    }
}

static const char *repeated(compiler *c, const char *format, unsigned count)
{
    buffer text = {0};
    for (unsigned i = 0; i < count; i++) {
        buffer_format(&c->arena, &text, format, i);
    }
    return (const char *)text.items;
}

// ---- Encodings -------------------------------------------------------------

static const example instructions[] = {{"TURN_ON 31", "1f"},
                                       {"TURN_OFF 1", "21"},
                                       {"WRITE_PIN 9", "49"},
                                       {"READ_PIN 14", "6e"},
                                       {"READ_GLOBAL 15", "8f"},
                                       {"read_global 16", "f810"},
                                       {"READ_GLOBAL_EXT 1", "f801"},
                                       {"WRITE_GLOBAL 3", "93"},
                                       {"write_global 255", "f9ff"},
                                       {"WRITE_GLOBAL_EXT 3", "f903"},
                                       {"PRIM_CALL_0 add", "a6"},
                                       {"PRIM_CALL_1 23", "b7"},
                                       {"PRIM_CALL_2 sqrt", "fa05"},
                                       {"prim_call bitwiseAnd", "bf"},
                                       {"prim_call bitwiseOr", "fa00"},
                                       {"SCRIPT_CALL 15", "cf"},
                                       {"script_call 16", "fc10"},
                                       {"SCRIPT_CALL_EXT 0", "fc00"},
                                       {"SCRIPT_START 7", "d7"},
                                       {"script_start 127", "fd7f"},
                                       {"SCRIPT_START_EXT 1", "fd01"},
                                       {"SCRIPT_RESUME 1", "d9"},
                                       {"script_resume 8", "fd88"},
                                       {"SCRIPT_RESUME_EXT 1", "fd81"},
                                       {"SCRIPT_STOP 2", "e2"},
                                       {"SCRIPT_STOP_EXT 2", "fe02"},
                                       {"SCRIPT_PAUSE 3", "eb"},
                                       {"SCRIPT_PAUSE_EXT 3", "fe83"},
                                       {"JMP -1", "f0ff"},
                                       {"JZ 0", "f100"},
                                       {"JNZ 0", "f200"},
                                       {"JNE 0", "f300"},
                                       {"JLT 0", "f400"},
                                       {"JLTE 0", "f500"},
                                       {"JGT 0", "f600"},
                                       {"here: JGTE here", "f7ff"},
                                       {"READ_LOCAL 127", "ff7f"},
                                       {"WRITE_LOCAL 0", "ff80"}};

static void test_each_instruction_has_its_bytes(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(instructions); i++) {
        compiler c = {0};
        const char *text =
            arena_format(&c.arena, "%s%s", repeated(&c, "task t%u\n", 128),
                         instructions[i].given);
        buffer bytes = assembled(&c, file_of("a.uza", text), "a.bin");
        assert_string_equal(said_by(&c), "");
        buffer hex = {0};
        size_t code = 5 + 2 * 128;
        for (size_t at = code; at + 1 < bytes.count; at++) {
            buffer_format(&c.arena, &hex, "%02x", bytes.items[at]);
        }
        assert_string_equal((const char *)hex.items, instructions[i].expected);
        arena_free(&c.arena);
    }
}

static const example messages[] = {
    {"store", "6, 0, 3, 0, 0, 0\n"},
    {"global a 255\nglobal b\nglobal c 256\nglobal d 16777215",
     "0, 0, 13, 0, 4, 8, 255, 0, 5, 1, 0, 6, 255, 255, 255, 0\n"},
    {"global a -0\nglobal b 16777216\nglobal c 0x7FC00001",
     "0, 0, 16, 0, 3, 15, 128, 0, 0, 0, 75, 128, 0, 0, 127, 192, 0, 1, 0\n"},
    {"string 'a'\nglobal b ''", "0, 0, 8, 0, 1, 4, 2, 3, 97, 0, 0\n"},
    {"timer t running period one\nargument a\nlocal b minus_one\nproc p\nfunc "
     "f",
     "0, 0, 13, 3, 0, 252, 1, 1, 1, 2, 0, 64, 0, 32, 0, 0\n"}};

static void test_each_part_has_its_bytes(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(messages); i++) {
        compiler c = {0};
        buffer text =
            assembled(&c, file_of("a.uza", messages[i].given), "a.uzb");
        assert_string_equal(said_by(&c), "");
        assert_string_equal((const char *)text.items, messages[i].expected);
        arena_free(&c.arena);
    }
}

// Each has a head, a line to repeat, and the most times that it can be.
static void test_each_limit_is_at_its_edge(void **state)
{
    static const struct {
        const char *head, *line;
        unsigned most;
    } limits[] = {{"", "global g%u\n", 255},
                  {"", "task t%u\n", 255},
                  {"", "string '' ; %u\n", 255},
                  {"task t\n", "argument a%u\n", 31},
                  {"task t\n", "local a%u\n", 255},
                  {"task t\n", "turn_on 2 ; %u\n", 32767},
                  {"task t\n", "jmp 0 ; %u\n", 32764},
                  {"task t\njmp end\n", "turn_on 2 ; %u\n", 127}};
    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(limits); i++) {
        compiler c = {0};
        bool past = i % 2;
        const char *head = limits[i / 2].head;
        const char *text = arena_format(
            &c.arena, "%s%s%s", head,
            repeated(&c, limits[i / 2].line, limits[i / 2].most + past),
            *head ? "end:" : "");
        assembled(&c, file_of("a.uza", text), "a.uzb");
        assert_int_equal(c.error_count, past);
        assert_contains(said_by(&c), past ? " hold " : "");
        arena_free(&c.arena);
    }
}

// ---- Reading ---------------------------------------------------------------

static const example damaged[] = {
    {"", "byte 0: error: the program ends early"},
    {"1 0 3 0 0 0", "byte 0: error: this is not an Uzi program"},
    {"0 0 4 0 0 0", "byte 1: error: the program is cut off"},
    {"0 0 3 0 0 0 0", "byte 1: error: the program has bytes left over"},
    {"0 0 4 0 0 0 0", "byte 6: error: bytes are left over"},
    {"0 0 4 0 1 5 1", "byte 6: error: the program ends early, in its globals"},
    {"0 0 6 0 1 8 1 2 0", "byte 5: error: this group has 2 globals"},
    {"0 0 5 1 0 129 0 0", "byte 5: error: a script's flags have unknown"},
    {"0 0 6 1 0 8 32 0 0", "byte 6: error: a script has 32 arguments"},
    {"0 0 5 1 0 0 1 240", "byte 8: error: the program ends early, in its code"},
    {"0 0 7 1 0 0 1 240 1 0", "byte 7: error: this jump, by 1, leaves"},
    {"0 0 7 1 0 0 1 240 254 0", "byte 7: error: this jump, by -2, leaves"},
    {"0 0 6 1 0 0 1 193 0", "byte 7: error: there is no script 1"},
    {"0 0 6 1 0 0 1 162 0", "byte 7: error: there is no primitive 2"},
    {"0 0 7 1 0 0 1 251 1 0", "byte 7: error: there is no primitive 289"},
    {"0 0 4 0 0 1 97", "byte 6: error: the last string does not end"},
    {"0, 0,\n256", "a.uzb:2:1: error: expected a number from 0 to 255 for "
                   "byte 2"},
    {"0, 0x0", "a.uzb:1:4: error: expected a number"},
    {"0,\302\2400", "a.uzb:1:3: error: this is a non-breaking space"}};

static void test_damage_is_refused_at_its_byte(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(damaged); i++) {
        compiler c = {0};
        input file = file_of("a.uzb", damaged[i].given);
        assert_null(dialect_compile(&c, dialect_named("uzi"), &file));
        assert_contains(said_by(&c), damaged[i].expected);
        assert_int_equal(c.error_count, 1);
        arena_free(&c.arena);
    }
}

static const char sample[] =
    "var s = 'text';\n"
    "task t() running 3/s { var n = strlen(s); write(D9, n / 7.5); }";

// Also with the length mended, so that each part in turn is what ends early.
static void test_every_cut_is_refused(void **state)
{
    (void)state;
    compiler c = {0};
    buffer whole = assembled(&c, file_of("a.uzi", sample), "a.bin");
    assert_true(whole.count > 30);
    for (uint32_t size = 0; size < whole.count; size++) {
        input cut = {"a.uzb", whole.items, size};
        whole.items[2] = (uint8_t)(size - 3);
        assert_null(dialect_compile(&c, dialect_named("uzi"), &cut));
    }
    arena_free(&c.arena);
}

// With no ending to go by, too.
static void test_all_forms_give_one_message(void **state)
{
    (void)state;
    compiler c = {0};
    input source = file_of("source", sample);
    buffer decimal = assembled(&c, source, "a.uzb");
    buffer raw = assembled(&c, source, "a.bin");
    buffer listing = {0};
    dialect_named("uzi")->disassemble(&c, &source, &listing);
    const input forms[] = {{"decimal", decimal.items, decimal.count},
                           {"raw", raw.items, raw.count},
                           {"RAW.UZB", raw.items, raw.count},
                           {"listing", listing.items, listing.count}};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        buffer again = assembled(&c, forms[i], "a.uzb");
        assert_string_equal(said_by(&c), "");
        assert_string_equal((char *)again.items, (char *)decimal.items);
    }
    arena_free(&c.arena);
}

// ---- There and back --------------------------------------------------------

static void write_instruction(generator *g, uint32_t scripts, int32_t index,
                              int32_t count)
{
    size_t forms = 0;
    while (uzi_forms[forms].size) {
        forms++;
    }
    const uzi_form *form = &uzi_forms[random_below(g, (uint32_t)forms)];
    uzi_operand kind = uzi_operations[form->op].operand;
    int32_t operand = form->base + (int32_t)random_below(g, 1U << form->width);
    if (kind == UZI_A_TARGET) {
        operand += INT8_MIN;
        operand =
            operand >= -index - 1 && operand < count - index ? operand : 0;
    } else if (kind == UZI_A_SCRIPT) {
        operand %= (int32_t)scripts;
    } else if (kind == UZI_A_PRIMITIVE &&
               (operand >= PRIM_LIMIT || !uzi_primitives[operand].name)) {
        generate(g, "prim_call pop\n");
        return;
    }
    generate(g, "%s%s %d\n", uzi_operations[form->op].mnemonic,
             random_below(g, 2) ? form->suffix : "", (int)operand);
}

static void write_script(generator *g, uint32_t index, uint32_t scripts)
{
    generate(g, "%s script%u", uzi_kind_names[random_below(g, UZI_KIND_LIMIT)],
             (unsigned)index);
    generate(g, "%s", random_below(g, 2) ? " running" : "");
    generate(g, " period %u\n", (unsigned)random_magnitude(g) % 256);
    for (uint32_t left = random_below(g, 4); left; left--) {
        generate(g, "argument a%u\n", (unsigned)left);
    }
    for (uint32_t left = random_below(g, 4); left; left--) {
        generate(g, "local l%u %u\n", (unsigned)left,
                 (unsigned)random_below(g, 256));
    }
    int32_t count = (int32_t)(random_magnitude(g) % 200);
    for (int32_t i = 0; i < count; i++) {
        write_instruction(g, scripts, i, count);
    }
}

static void write_program(generator *g)
{
    generate(g, "%s", random_below(g, 2) ? "store\n" : "");
    uint32_t run = 1 + random_below(g, 100);
    for (uint32_t left = random_magnitude(g) % 256; left; left--) {
        bool whole = left / run % 2;
        generate(g, whole ? "global n%u %u\n" : "global n%u 0x%08x\n",
                 (unsigned)left,
                 (unsigned)(whole ? random_magnitude(g) : random_word(g)));
    }
    for (uint32_t left = random_below(g, 4); left; left--) {
        generate(g, "string '");
        for (uint32_t size = random_below(g, 40); size; size--) {
            generate(g, "\\x%02x", (unsigned)random_below(g, 256));
        }
        generate(g, "'\n");
    }
    uint32_t scripts = random_below(g, 20);
    for (uint32_t i = 0; i < scripts; i++) {
        write_script(g, i, scripts);
    }
}

static void test_dis_then_asm_gives_the_same_bytes(void **state)
{
    (void)state;
    round_trip_check(&(round_trip){"uzi", "a.uza", "a.uzb", write_program},
                     200);
    round_trip_check(&(round_trip){"uzi", "a.uza", "a.bin", write_program}, 50);
}

// Random code is full of faults and of stacks whose depth varies.
static void test_any_valid_bytecode_verifies(void **state)
{
    (void)state;
    for (uint32_t seed = 1; seed <= 150; seed++) {
        compiler c = {.features = MOTE_FEATURE_FLOATS | MOTE_FEATURE_WIDE};
        generator g = {.state = seed * UINT32_C(2654435761), .arena = &c.arena};
        write_program(&g);
        input file = {"a.uza", g.text.items, g.text.count};
        const image *made = dialect_compile(&c, dialect_named("uzi"), &file);
        image_needs needs;
        if (made) {
            assert_true(image_measure(&c, file.path, made, 4, &needs));
        } else {
            assert_contains(said_by(&c), "leaves its script");
        }
        arena_free(&c.arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_instruction_has_its_bytes),
        cmocka_unit_test(test_each_part_has_its_bytes),
        cmocka_unit_test(test_each_limit_is_at_its_edge),
        cmocka_unit_test(test_damage_is_refused_at_its_byte),
        cmocka_unit_test(test_every_cut_is_refused),
        cmocka_unit_test(test_all_forms_give_one_message),
        cmocka_unit_test(test_dis_then_asm_gives_the_same_bytes),
        cmocka_unit_test(test_any_valid_bytecode_verifies)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
