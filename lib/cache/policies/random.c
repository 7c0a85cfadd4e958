/* Evicts a uniformly random block.
 *
 * The draw is from a list in order of arrival, not from the slot numbers, so
 * a replay makes the same choices however it hands out its slots. */
#include "base/random.h"

#include "cache/policy.h"

#include <stdlib.h>

struct lottery {
    uint64_t generator;
    uint32_t count;
    uint32_t *place_of; /* by slot: where it is in `slots` */
    uint32_t slots[];
};

static void *random_create(uint32_t capacity, uint64_t seed)
{
    struct lottery *lottery = malloc(sizeof *lottery + 2 * sizeof(uint32_t) * capacity);
    if (lottery)
        *lottery = (struct lottery){.generator = seed, .place_of = lottery->slots + capacity};
    return lottery;
}

static void random_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    struct lottery *lottery = state;
    lottery->place_of[slot] = lottery->count;
    lottery->slots[lottery->count++] = slot;
}

static void random_remove(void *state, uint32_t slot)
{
    struct lottery *lottery = state;
    const uint32_t place = lottery->place_of[slot];
    const uint32_t last = lottery->slots[--lottery->count];
    lottery->slots[place] = last;
    lottery->place_of[last] = place;
}

static uint32_t random_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    struct lottery *lottery = state;
    const uint32_t victim = lottery->slots[sf_random_below(&lottery->generator, lottery->count)];
    random_remove(lottery, victim);
    return victim;
}

const struct sf_policy sf_policy_random = {
    .name = "random",
    .create = random_create,
    .destroy = free,
    .insert = random_insert,
    .evict = random_evict,
    .remove = random_remove,
    .concurrent_hits = true,
};
