/* A set of numbers that finds its lowest absent one without a walk.
 *
 * Each level has a bit for each word of the level below, set when that word is
 * full, so a search reads one word a level. */
#ifndef SF_BASE_BITSET_H
#define SF_BASE_BITSET_H

#include <stdbool.h>
#include <stdint.h>

enum { SF_BITSET_LEVELS = 6 };

struct sf_bitset {
    uint32_t size;  /* numbers run from 0 to size - 1 */
    uint32_t count; /* how many are present */
    unsigned levels;
    uint64_t *words[SF_BITSET_LEVELS];
};

int sf_bitset_init(struct sf_bitset *set, uint32_t size);

/* Takes a zeroed set too. */
void sf_bitset_free(struct sf_bitset *set);

static inline bool sf_bitset_has(const struct sf_bitset *set, uint32_t number)
{
    return set->words[0][number / 64] >> number % 64 & 1;
}

/* Returns false if it was present already. */
bool sf_bitset_add(struct sf_bitset *set, uint32_t number);
void sf_bitset_remove(struct sf_bitset *set, uint32_t number);

/* Adds the lowest absent number, or returns false if the set is full. */
bool sf_bitset_add_lowest(struct sf_bitset *set, uint32_t *number);

/* The lowest present number that is at least `from`, or `size`. */
uint32_t sf_bitset_next(const struct sf_bitset *set, uint32_t from);

#endif
