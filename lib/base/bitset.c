#include "base/bitset.h"

#include "base/error.h"

#include <stdlib.h>

int sf_bitset_init(struct sf_bitset *set, uint32_t size)
{
    *set = (struct sf_bitset){.size = size};
    uint64_t words = size;
    do {
        words = words / 64 + 1;
        set->words[set->levels] = calloc(words, sizeof(uint64_t));
        if (!set->words[set->levels++]) {
            sf_bitset_free(set);
            return sf_fail(ENOMEM, "no memory for a map of %u bits", size);
        }
    } while (words > 1);
    return 0;
}

void sf_bitset_free(struct sf_bitset *set)
{
    for (unsigned level = 0; level < set->levels; level++)
        free(set->words[level]);
    *set = (struct sf_bitset){0};
}

bool sf_bitset_add(struct sf_bitset *set, uint32_t number)
{
    if (sf_bitset_has(set, number))
        return false;
    set->count++;
    for (unsigned level = 0; level < set->levels; level++, number /= 64) {
        uint64_t *word = &set->words[level][number / 64];
        *word |= UINT64_C(1) << number % 64;
        if (*word != UINT64_MAX)
            break;
    }
    return true;
}

void sf_bitset_remove(struct sf_bitset *set, uint32_t number)
{
    set->count -= sf_bitset_has(set, number);
    for (unsigned level = 0; level < set->levels; level++, number /= 64)
        set->words[level][number / 64] &= ~(UINT64_C(1) << number % 64);
}

bool sf_bitset_add_lowest(struct sf_bitset *set, uint32_t *number)
{
    if (set->count == set->size)
        return false;
    uint32_t found = 0;
    for (unsigned level = set->levels; level--;)
        found = found * 64 + (uint32_t)__builtin_ctzll(~set->words[level][found]);
    *number = found;
    return sf_bitset_add(set, found);
}

uint32_t sf_bitset_next(const struct sf_bitset *set, uint32_t from)
{
    for (uint64_t at = from; at < set->size; at = (at / 64 + 1) * 64) {
        const uint64_t rest = set->words[0][at / 64] >> at % 64;
        if (rest)
            return (uint32_t)at + (uint32_t)__builtin_ctzll(rest);
    }
    return set->size;
}
