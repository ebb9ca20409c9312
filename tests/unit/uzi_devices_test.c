// Uzi's display, sonar and matrix, on a board that has models of them: an
// HD44780 behind its expander, a ranger, and a clock in microseconds.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/dialect.h"
#include "mote/natives.h"

#include <string.h>

enum {
    TRIGGER = 2,
    ECHO = 3,
    ANSWER_US = 450,
    BUS_BYTE_US = 90,
    // The expander's lines.
    CHARACTER = 1,
    ENABLE = 4,
    BACKLIGHT = 8
};

typedef struct bench {
    mote_natives natives; // first, as it is the VM's context
    uint32_t now_us;
    uint8_t sent[8];
    size_t sent_count;

    uint32_t triggered_us, echo_us;
    uint32_t rose_us[MOTE_PINS], was_high_us[MOTE_PINS];

    uint8_t address, lines, half, cursor;
    bool four_bits, has_half, two_lines, shown;
    uint32_t busy_until_us;
    char memory[128];
} bench;

// ---- The models ------------------------------------------------------------

static uint16_t microseconds(void *context)
{
    return (uint16_t)((bench *)context)->now_us++ & 0x7FFF;
}

static void pin_mode(void *context, uint8_t pin, uint8_t mode)
{
    (void)context;
    assert_int_equal(pin, ECHO);
    assert_int_equal(mode, MOTE_PIN_INPUT);
}

static void pin_write(void *context, uint8_t pin, bool level)
{
    bench *b = context;
    if (!level && b->rose_us[pin]) {
        b->was_high_us[pin] = b->now_us - b->rose_us[pin];
        b->triggered_us = pin == TRIGGER ? b->now_us : 0;
    }
    b->rose_us[pin] = level ? b->now_us : 0;
}

static bool pin_read(void *context, uint8_t pin)
{
    const bench *b = context;
    return pin == ECHO && b->triggered_us &&
           b->now_us - b->triggered_us - ANSWER_US < b->echo_us;
}

static void obey(bench *b, uint8_t value, bool is_character)
{
    assert_true(b->now_us >= b->busy_until_us);
    if (is_character) {
        b->memory[b->cursor++ % sizeof b->memory] = (char)value;
    } else if (value & 0x80) {
        b->cursor = value & 0x7F;
    } else if (value >> 5 == 1) {
        b->four_bits = !(value & 0x10);
        b->two_lines = value & 0x08;
        b->busy_until_us = b->now_us + (b->four_bits ? 0 : 4100);
    } else if (value >> 3 == 1) {
        b->shown = value & 0x04;
    } else if (value == 1) {
        memset(b->memory, 0, sizeof b->memory);
        b->cursor = 0;
        b->busy_until_us = b->now_us + 1520;
    }
}

static bool i2c_write(void *context, uint8_t address, const uint8_t *bytes,
                      mote_size size)
{
    bench *b = context;
    b->address = address;
    b->now_us += BUS_BYTE_US;
    for (mote_size i = 0; i < size; b->lines = bytes[i++]) {
        b->now_us += BUS_BYTE_US;
        if (!(b->lines & ENABLE) || bytes[i] & ENABLE) {
            continue;
        }
        uint8_t data = b->lines & 0xF0;
        b->has_half = b->four_bits && !b->has_half;
        if (b->has_half) {
            b->half = data;
        } else {
            obey(b, b->four_bits ? b->half | data >> 4 : data,
                 b->lines & CHARACTER);
        }
    }
    return true;
}

static void receive(void *context, mote_program program, const uint8_t *bytes,
                    mote_size size)
{
    bench *b = context;
    (void)program;
    assert_true(b->sent_count + size <= sizeof b->sent);
    memcpy(b->sent + b->sent_count, bytes, size);
    b->sent_count += size;
}

static void refuse_fault(void *context, const mote_fault *fault)
{
    (void)context;
    fail_msg("error %u", (unsigned)fault->error.u);
}

static void run(bench *b, const char *text)
{
    static uint64_t memory[2048];
    const mote_board board = {.context = b,
                              .pin_count = MOTE_PINS,
                              .pin_mode = pin_mode,
                              .pin_write = pin_write,
                              .pin_read = pin_read,
                              .microseconds = microseconds,
                              .i2c_write = i2c_write};
    compiler c = {.features = MOTE_FEATURE_FLOATS | MOTE_FEATURE_FUSED};
    const image *made =
        dialect_compile(&c, dialect_named("uzi"),
                        &(input){"a.uzi", (const uint8_t *)text, strlen(text)});
    assert_non_null(made);
    const mote_host host = {b, mote_natives_find, NULL, refuse_fault};
    mote_vm *vm = mote_init(memory, sizeof memory, &host);
    mote_natives_init(&b->natives, vm, &board, receive);
    mote_report report;
    assert_int_equal(mote_load(vm, made->bytes, made->size, 0, &report),
                     MOTE_OK);
    mote_start(vm, 0);
    b->now_us = 1;
    for (uint32_t ms = 0; mote_step(vm, ms, 1000) != MOTE_FOREVER; ms++) {
        assert_true(ms < 5000);
    }
    arena_free(&c.arena);
}

// ---- The tests -------------------------------------------------------------

static void test_the_display_shows_text_and_numbers(void **state)
{
    (void)state;
    bench b = {0};
    run(&b, "import d from 'LCD_I2C.uzi' { address = 39; rows = 4; }"
            "task main() {"
            "  d.printString('wiped away'); d.clear(); d.printString('hi');"
            "  d.setCursor(2, 1); d.printNumber(-12.049); d.printNumber(0.999);"
            "  d.setCursor(0, 2); d.printNumber(1000000);"
            "  d.setCursor(1, 9); d.printNumber(NaN); d.printNumber(1 / 0);"
            "  d.printNumber(1e10);"
            "}");
    assert_int_equal(b.address, 39);
    assert_true(b.shown && b.two_lines && b.lines & BACKLIGHT);
    assert_string_equal(b.memory, "hi");
    assert_string_equal(b.memory + 0x42, "-12.051.00");
    assert_string_equal(b.memory + 0x14, "1000000.00");
    assert_string_equal(b.memory + 0x55, "naninfovf");
}

static void test_display_0_is_ignored(void **state)
{
    (void)state;
    bench b = {0};
    run(&b, "prim lcd_init1; prim lcd_print_num; prim lcd_print_str;"
            "prim lcd_clear; prim lcd_set_cursor;"
            "task main() {"
            "  lcd_print_num(0, 1); lcd_print_str(0, 'a'); lcd_clear(0);"
            "  lcd_set_cursor(0, 1, 1); serialWrite(lcd_init1(0) + 5);"
            "}");
    assert_int_equal(b.address, 0);
    assert_int_equal(b.sent[0], 5);
}

static void test_the_sonar_measures_whole_centimetres(void **state)
{
    (void)state;
    const char *text =
        "prim sonarDistCm;"
        "task main() {"
        "  serialWrite(constrain(sonarDistCm(D2, D3, 100), 0, 255));"
        "}";
    const uint32_t echoes_us[] = {42 * 57 + 30, 100 * 57 + 5, 101 * 57, 0};
    const uint8_t distances[] = {42, 100, 255, 255};
    for (size_t i = 0; i < COUNT_OF(echoes_us); i++) {
        bench b = {.echo_us = echoes_us[i]};
        run(&b, text);
        assert_int_equal(b.sent[0], distances[i]);
        assert_in_range(b.was_high_us[TRIGGER], 10, 15);
    }
}

static void test_the_matrix_lights_a_row_for_100_us(void **state)
{
    (void)state;
    bench b = {0};
    run(&b,
        "prim matrix8x8;"
        "task main() {"
        "  matrix8x8(2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17,"
        "            0, 0, 0, 1, 0, 0, 0, 0);"
        "}");
    assert_in_range(b.was_high_us[9], 100, 105);
    assert_int_equal(b.was_high_us[8], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_display_shows_text_and_numbers),
        cmocka_unit_test(test_display_0_is_ignored),
        cmocka_unit_test(test_the_sonar_measures_whole_centimetres),
        cmocka_unit_test(test_the_matrix_lights_a_row_for_100_us)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
