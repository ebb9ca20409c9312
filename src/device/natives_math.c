// The natives of maths, which the port's library computes, and `random`.

#include "native_list.h"

// Each seed starts the same cycle through all 2^32 values at another place. A
// counter is scrambled by the finaliser of MurmurHash3.
static uint32_t next_random(mote_natives *natives)
{
    uint32_t bits = natives->seed += UINT32_C(0x9E3779B9);
    bits = (bits ^ bits >> 16) * UINT32_C(0x85EBCA6B);
    bits = (bits ^ bits >> 13) * UINT32_C(0xC2B2AE35);
    return bits ^ bits >> 16;
}

mote_outcome mote_random(mote_vm *vm, mote_cell *args)
{
    if (args[0].i < args[1].i) {
        uint32_t span = args[1].u - args[0].u;
        uint32_t bits = 0;
        uint32_t offset = 0;
        // The last, partial run of `span` values would favour the low ones.
        do {
            bits = next_random(natives_of(vm));
            offset = bits % span;
        } while (bits - offset > 0 - span);
        args[0].u += offset;
    }
    return MOTE_DONE;
}

#if MOTE_FLOATS

// What a call costs against the budget.
enum {
    MATH_COST = 32
};

typedef float (*unary)(float);
typedef float (*binary)(float, float);

// A function is named by its offset in mote_math, which on AVR makes each
// native two instructions long.
static mote_outcome compute(mote_vm *vm, mote_cell *args, uint8_t offset)
{
    const MOTE_ROM void *function =
        (const MOTE_ROM uint8_t *)&board_of(vm)->math + offset;
    if (offset < offsetof(mote_math, pow)) {
        args[0].f = (*(const MOTE_ROM unary *)function)(args[0].f);
    } else {
        args[0].f = (*(const MOTE_ROM binary *)function)(args[0].f, args[1].f);
    }
    mote_charge(vm, MATH_COST);
    return MOTE_DONE;
}

#define MATH_NATIVE(name)                                                      \
    mote_outcome mote_math_##name(mote_vm *vm, mote_cell *args)                \
    {                                                                          \
        return compute(vm, args, offsetof(mote_math, name));                   \
    }

MATH_NATIVE(floor)
MATH_NATIVE(ceil)
MATH_NATIVE(round)
MATH_NATIVE(sqrt)
MATH_NATIVE(sin)
MATH_NATIVE(cos)
MATH_NATIVE(fmod)
#if MOTE_NATIVES_RARE_MATH
MATH_NATIVE(exp)
MATH_NATIVE(log)
MATH_NATIVE(log10)
MATH_NATIVE(pow)
MATH_NATIVE(tan)
MATH_NATIVE(asin)
MATH_NATIVE(acos)
MATH_NATIVE(atan)
MATH_NATIVE(atan2)
#endif

#endif
