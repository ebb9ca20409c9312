// The computer's clock, for timing.

#ifndef MOTE_HOST_CLOCK_H
#define MOTE_HOST_CLOCK_H

#include <stdint.h>
#include <time.h>

// It never jumps, and starts anywhere.
static inline int64_t clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

// It wraps.
static inline uint32_t clock_ms(void)
{
    return (uint32_t)(clock_ns() / 1000000);
}

#endif
