/* SplitMix64: the same numbers on every platform, and rand() is untouched. */
#ifndef SF_BASE_RANDOM_H
#define SF_BASE_RANDOM_H

#include <stdint.h>

/* Scatters the bits of a value. It also serves as a hash of integers. */
static inline uint64_t sf_mix(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebU;
    return value ^ (value >> 31);
}

/* The state starts as the seed, which may be any value. */
static inline uint64_t sf_random(uint64_t *state)
{
    *state += 0x9e3779b97f4a7c15U;
    return sf_mix(*state);
}

/* From 0 to bound - 1. For a 32-bit bound the bias is under 2^-32. */
static inline uint64_t sf_random_below(uint64_t *state, uint64_t bound)
{
    return sf_random(state) % bound;
}

#endif
