// The VM's own arithmetic, against the computer's.

#include "vm/arithmetic.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

// Steps through all 32 bits by a prime, and tries each step's exponent and sign
// with the least and the greatest fractions too.
static void for_many_cells(void (*check)(mote_cell))
{
    for (uint64_t bits = 0; bits <= UINT32_MAX; bits += 20011) {
        check((mote_cell){.u = (uint32_t)bits});
    }
    for (uint32_t top = 0; top < 512; top++) {
        for (uint32_t near = -2U; near != 3; near++) {
            check((mote_cell){.u = (top << 23) + near});
        }
    }
}

static void assert_same_float(mote_cell got, float expected)
{
    if (isnan(expected)) {
        assert_true(isnan(got.f));
    } else {
        assert_int_equal(got.u, (mote_cell){.f = expected}.u);
    }
}

static void check_functions(mote_cell a)
{
    assert_same_float(mote_sqrt(a), sqrtf(a.f));
    assert_same_float(mote_soft_sqrt(a), sqrtf(a.f));
    assert_same_float(mote_floor(a), floorf(a.f));
    double cut = isnan(a.f) ? 0 : fmax(INT32_MIN, fmin(INT32_MAX, a.f));
    assert_int_equal(mote_to_int(a), (int32_t)cut);
}

static void float_functions_are_exact(void **state)
{
    (void)state;
    for_many_cells(check_functions);
}

static void check_order(mote_cell a)
{
    const uint32_t others[] = {0, a.u, a.u + 1, a.u ^ MOTE_SIGN_BIT, ~a.u};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        mote_cell b = {.u = others[i]};
        uint8_t outcome = a.f < b.f    ? MOTE_LESS
                          : a.f == b.f ? MOTE_EQUAL
                          : a.f > b.f  ? MOTE_GREATER
                                       : MOTE_UNORDERED;
        assert_true(mote_related(a, b, MOTE_AS_FLOAT | outcome));
        assert_false(mote_related(a, b, MOTE_AS_FLOAT | (outcome ^ 15)));
        assert_int_equal(mote_related(a, b, MOTE_AS_UNSIGNED | MOTE_LESS),
                         a.u < b.u);
    }
}

static void cells_are_ordered_as_c_orders_them(void **state)
{
    (void)state;
    for_many_cells(check_order);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(float_functions_are_exact),
        cmocka_unit_test(cells_are_ordered_as_c_orders_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
