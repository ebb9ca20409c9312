// What Espresso's instructions ask of hardware that the simulated board lacks.

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dialects/dialect.h"
#include "mote/natives.h"

#include <string.h>

// The one address on the bus that answers.
enum {
    SENSOR = 0x23
};

// What the board was asked, and what was printed.
static compiler session;
static buffer heard;

#define hear(...) buffer_format(&session.arena, &heard, __VA_ARGS__)

static void pin_function(void *context, uint8_t pin, uint8_t function)
{
    (void)context;
    hear("[function %u %u]", pin, function);
}

static void i2c_pins(void *context, uint8_t data_pin, uint8_t clock_pin)
{
    (void)context;
    hear("[pins %u %u]", data_pin, clock_pin);
}

static bool i2c_write(void *context, uint8_t address, const uint8_t *bytes,
                      mote_size size)
{
    (void)context;
    if (address == SENSOR) {
        hear("[write '%.*s']", (int)size, (const char *)bytes);
    }
    return address == SENSOR;
}

static bool i2c_read(void *context, uint8_t address, uint8_t *bytes,
                     mote_size size)
{
    (void)context;
    hear("[read %u]", (unsigned)size);
    for (mote_size i = 0; i < size; i++) {
        bytes[i] = (uint8_t)(i + 1);
    }
    return address == SENSOR;
}

static void wifi_join(void *context, const char *network, const char *key)
{
    (void)context;
    hear("[join '%s' '%s']", network, key);
}

static void wifi_leave(void *context)
{
    (void)context;
    hear("[leave]");
}

static void wifi_host(void *context)
{
    (void)context;
    hear("[host]");
}

static void deep_sleep(void *context, uint32_t ms)
{
    (void)context;
    hear("[sleep %u]", (unsigned)ms);
}

static void debug(void *context, bool on)
{
    (void)context;
    hear("[debug %d]", on);
}

static uint32_t id(void *context)
{
    (void)context;
    hear("[id]");
    return 0;
}

static void print(void *context, mote_program program, const uint8_t *bytes,
                  mote_size size)
{
    (void)context;
    (void)program;
    hear("%.*s", (int)size, (const char *)bytes);
}

static const char *run(const char *text, unsigned features)
{
    static const mote_board board = {.pin_count = 16,
                                     .pin_function = pin_function,
                                     .i2c_pins = i2c_pins,
                                     .i2c_write = i2c_write,
                                     .i2c_read = i2c_read,
                                     .wifi_join = wifi_join,
                                     .wifi_leave = wifi_leave,
                                     .wifi_host = wifi_host,
                                     .deep_sleep = deep_sleep,
                                     .debug = debug,
                                     .id = id};
    static uint8_t memory[1 << 16];
    arena_free(&session.arena);
    session = (compiler){.features = features};
    heard = (buffer){0};
    hear("%s", "");
    input file = {"a.esp", (const uint8_t *)text, strlen(text)};
    image *made = dialect_compile(&session, dialect_named("espresso"), &file);
    assert_non_null(made);

    mote_natives natives;
    mote_host host = {&natives, mote_natives_find, NULL, NULL};
    mote_vm *vm = mote_init(memory, sizeof memory, &host);
    mote_natives_init(&natives, vm, &board, print);
    mote_report report;
    assert_int_equal(mote_load(vm, made->bytes, made->size, MOTE_ALL, &report),
                     MOTE_OK);
    mote_start(vm, report.program);
    for (uint32_t ms = 0; ms < 100; ms++) {
        mote_step(vm, ms, 10000);
    }
    assert_int_equal(mote_state_of(vm, report.program), MOTE_EXITED);
    return (const char *)heard.items;
}

static void system_instructions_reach_the_board(void **state)
{
    (void)state;
    assert_string_equal(
        run("debug on debug off sleep 7 io_type #1, 3", MOTE_FEATURES),
        "[debug 1][debug 0][sleep 7][function 1 3]");
    assert_non_null(strstr(run("sysinfo", MOTE_FEATURES), "[id]"));
}

static void wifi_reaches_the_board(void **state)
{
    (void)state;
    assert_string_equal(
        run("connect 'a', 'b' connect 'c', null connect 'd', 5 "
            "wifi_status wifi_list disconnect wifi_ap",
            MOTE_FEATURES),
        "[join 'a' 'b'][join 'c' ''][join 'd' '5'][leave][host]");
}

static void a_board_with_no_heap_is_asked_only_what_it_has(void **state)
{
    (void)state;
    assert_string_equal(run("debug on io_type #1, 3 connect 'a', 5 disconnect "
                            "wifi_ap mem_set 9, 8 print 0x00000009",
                            0),
                        "8");
}

static void i2c_bytes_become_transfers(void **state)
{
    (void)state;
    assert_string_equal(
        run("i2c_setup #4, #5 i2c_find x print x", MOTE_FEATURES),
        "[pins 4 5][write '']35");
    // A second start ends the first transfer.
    assert_string_equal(
        run("i2c_start i2c_write 46h i2c_write 61h i2c_write 62h "
            "i2c_start i2c_write 47h i2c_read x print x "
            "i2c_read x print x i2c_stop i2c_read x print x",
            MOTE_FEATURES),
        "[write 'ab'][read 2]120");
    assert_string_equal(run("i2c_start i2c_write 47h "
                            "def more: i2c_read x n++ jumpIf(n < 2, more) "
                            "i2c_start i2c_write 49h i2c_read x print x",
                            MOTE_FEATURES),
                        "[read 1][read 1][read 1]0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(system_instructions_reach_the_board),
        cmocka_unit_test(wifi_reaches_the_board),
        cmocka_unit_test(a_board_with_no_heap_is_asked_only_what_it_has),
        cmocka_unit_test(i2c_bytes_become_transfers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
