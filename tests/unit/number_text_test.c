// Holds the device's own number formatting against the C library's.

#include "device/number_text.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

static void expect_text(const char *wanted, mote_cell value, uint8_t style,
                        int places)
{
    const mote_cell args[] = {value, {.i = places}};
    number_text text;
    char got[sizeof text.bytes + 1] = {0};
    mote_write_number(&text, args, style);
    memcpy(got, text.bytes + text.start, (size_t)(text.end - text.start));
    if (strcmp(got, wanted) != 0) {
        fail_msg("%08x in style %d gives %s, not %s", value.u, style, got,
                 wanted);
    }
}

static void compare(mote_cell value, int places)
{
    char wanted[300];
    snprintf(wanted, sizeof wanted, "%d", value.i);
    expect_text(wanted, value, NUMBER_INT, 0);
    snprintf(wanted, sizeof wanted, "%u", value.u);
    expect_text(wanted, value, NUMBER_UINT, 0);
    snprintf(wanted, sizeof wanted, "%x", value.u);
    expect_text(wanted, value, NUMBER_HEX, 0);
    if (!isnan(value.f)) {
        snprintf(wanted, sizeof wanted, "%g", value.f);
        expect_text(wanted, value, NUMBER_FLOAT, 0);
        snprintf(wanted, sizeof wanted, "%.*f", places, value.f);
        expect_text(wanted, value, NUMBER_FIXED, places);
    }
}

static void compare_with_neighbours(float value, int places)
{
    mote_cell cell = {.f = value};
    for (int step = -2; step <= 2; step++) {
        compare((mote_cell){.u = cell.u + (uint32_t)step}, places);
    }
}

static void agrees_across_all_bit_patterns(void **state)
{
    (void)state;
    // An odd stride that is near 2^32 over the golden ratio spreads evenly.
    for (uint32_t i = 0; i < 100000; i++) {
        compare((mote_cell){.u = i * UINT32_C(0x9E3779B9)}, (int)(i % 25));
    }
}

static void agrees_at_each_power_of_two_and_of_ten(void **state)
{
    (void)state;
    for (int power = -150; power <= 128; power++) {
        compare_with_neighbours(ldexpf(1, power), NUMBER_MOST_PLACES);
        compare_with_neighbours(-ldexpf(1, power), 0);
    }
    for (int power = -45; power <= 38; power++) {
        // The second rounds up to the first, and so may change its form.
        compare_with_neighbours((float)pow(10, power), 6);
        compare_with_neighbours((float)(pow(10, power) * 0.9999995), 5);
    }
}

static void rounds_a_tie_to_even(void **state)
{
    (void)state;
    for (int n = 0; n < 2048; n++) {
        compare_with_neighbours((float)n / 64, n % 7);
        compare_with_neighbours(100000.5F + (float)n, 0);
        compare_with_neighbours(1000005.0F + (float)(10 * n), 1);
    }
}

static void writes_any_nan_alike(void **state)
{
    (void)state;
    expect_text("nan", (mote_cell){.u = 0x7FC00000}, NUMBER_FLOAT, 0);
    expect_text("nan", (mote_cell){.u = 0xFF800001}, NUMBER_FIXED, 2);
}

static void bounds_the_places(void **state)
{
    (void)state;
    const mote_cell largest = {.u = 0xFF7FFFFF};
    char wanted[300];
    snprintf(wanted, sizeof wanted, "%.*f", NUMBER_MOST_PLACES, largest.f);
    expect_text(wanted, largest, NUMBER_FIXED, NUMBER_MOST_PLACES + 1);
    expect_text(wanted, largest, NUMBER_FIXED, INT32_MAX);
    expect_text("2", (mote_cell){.f = 1.75F}, NUMBER_FIXED, INT32_MIN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_across_all_bit_patterns),
        cmocka_unit_test(agrees_at_each_power_of_two_and_of_ten),
        cmocka_unit_test(rounds_a_tie_to_even),
        cmocka_unit_test(writes_any_nan_alike),
        cmocka_unit_test(bounds_the_places),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
