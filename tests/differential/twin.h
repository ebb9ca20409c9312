// What the C twins of the random programs are written against: Mote's
// arithmetic, arrays and errors, as the language's page defines them.

#ifndef MOTE_TESTS_TWIN_H
#define MOTE_TESTS_TWIN_H

#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// ---- Errors ----------------------------------------------------------------

enum {
    DivideByZero,
    OutOfRange,
    Failed,
    Red,
    Green
};

static const char *const error_names[] = {"DivideByZero", "OutOfRange",
                                          "Failed", "Red", "Green"};

// The first `trying` are in use.
static jmp_buf handlers[256];
static int trying, thrown;

static inline int32_t throw_error(int error)
{
    thrown = error;
    longjmp(handlers[--trying], 1);
}

// ---- Numbers ---------------------------------------------------------------

#define WRAP(left, op, right) ((int32_t)((uint32_t)(left)op(uint32_t)(right)))

static inline int32_t divide(int32_t a, int32_t b)
{
    return b ? (int32_t)((int64_t)a / b) : throw_error(DivideByZero);
}

static inline int32_t modulo(int32_t a, int32_t b)
{
    return b ? (int32_t)((int64_t)a % b) : throw_error(DivideByZero);
}

static inline int32_t to_int(float x)
{
    if (x >= 2147483648.0F) {
        return INT32_MAX;
    }
    if (x <= -2147483648.0F) {
        return INT32_MIN;
    }
    return isnan(x) ? 0 : (int32_t)x;
}

static inline int32_t int_abs(int32_t a)
{
    return a < 0 ? WRAP(0, -, a) : a;
}

static inline int32_t int_min(int32_t a, int32_t b)
{
    return b < a ? b : a;
}

static inline int32_t int_max(int32_t a, int32_t b)
{
    return b > a ? b : a;
}

static inline float float_min(float a, float b)
{
    return b < a ? b : a;
}

static inline float float_max(float a, float b)
{
    return b > a ? b : a;
}

// ---- Arrays and structs ----------------------------------------------------

typedef union cell {
    int32_t i;
    float f;
} cell;

// Nothing is freed before the process ends, so all are kept on one list.
typedef struct object {
    int32_t length;
    cell *cells;
    struct object *older;
} object;

static object *newest;

static inline void push(object *array, cell value)
{
    size_t size = sizeof(cell) * ((size_t)array->length + 1);
    cell *grown = realloc(array->cells, size);
    if (!grown) {
        abort();
    }
    array->cells = grown;
    array->cells[array->length++] = value;
}

// Element i is `from[i * stride]`.
static inline object *make(int32_t length, const cell *from, size_t stride)
{
    object *made = calloc(1, sizeof *made);
    if (!made) {
        abort();
    }
    made->older = newest;
    newest = made;
    for (size_t i = 0; i < (size_t)length; i++) {
        push(made, from[i * stride]);
    }
    return made;
}

static inline cell *at(const object *array, int32_t index)
{
    if (index < 0 || index >= array->length) {
        throw_error(OutOfRange);
    }
    return &array->cells[index];
}

static inline int32_t pop(object *array)
{
    int32_t last = at(array, array->length - 1)->i;
    array->length--;
    return last;
}

// ---- Output ----------------------------------------------------------------

// The seed of the program that is running, with which each line starts.
static long seed;

static inline void show_int(int32_t value)
{
    printf("%ld %ld\n", seed, (long)value);
}

static inline void show_float(float value)
{
    printf("%ld %.12f\n", seed, isnan(value) ? 0.125 : (double)value);
}

static inline void show_error(int error)
{
    printf("%ld %s\n", seed, error_names[error]);
}

#endif
