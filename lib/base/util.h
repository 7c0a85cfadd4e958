/* Small things that every layer needs. */
#ifndef SF_BASE_UTIL_H
#define SF_BASE_UTIL_H

#include <stdint.h>

#define SF_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Keeps a slow path out of its caller, whose quick path then saves fewer registers. */
#define SF_APART __attribute__((noinline))

static inline uint64_t sf_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t sf_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t sf_ceil_div(uint64_t value, uint64_t unit)
{
    return value / unit + (value % unit != 0);
}

#endif
