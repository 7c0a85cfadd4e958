/* SIEVE: blocks never move. A hand walks from older to newer, spares each
 * block that was hit since it last passed, and evicts the first that was not. */
#include "base/queue.h"
#include "cache/policy.h"

#include <stdlib.h>

struct sieve {
    struct sf_queue queue;
    uint32_t hand; /* SF_NO_SLOT to start at the oldest */
    bool *used;
    struct sf_link links[]; /* and after them, `used` */
};

static void *sieve_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct sieve *sieve =
        malloc(sizeof *sieve + capacity * (sizeof(struct sf_link) + sizeof(bool)));
    if (sieve)
        *sieve =
            (struct sieve){sf_queue_on(sieve->links), SF_NO_SLOT, (bool *)&sieve->links[capacity]};
    return sieve;
}

static void sieve_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    struct sieve *sieve = state;
    sieve->used[slot] = false;
    sf_queue_push(&sieve->queue, slot);
}

static void sieve_hit(void *state, uint32_t slot)
{
    struct sieve *sieve = state;
    sieve->used[slot] = true;
}

static void sieve_remove(void *state, uint32_t slot)
{
    struct sieve *sieve = state;
    if (sieve->hand == slot)
        sieve->hand = sf_queue_after(&sieve->queue, slot);
    sf_queue_take(&sieve->queue, slot);
}

static uint32_t sieve_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    struct sieve *sieve = state;
    while (sieve->hand == SF_NO_SLOT || sieve->used[sieve->hand]) {
        if (sieve->hand != SF_NO_SLOT)
            sieve->used[sieve->hand] = false;
        sieve->hand = sf_queue_after(&sieve->queue, sieve->hand);
    }
    const uint32_t victim = sieve->hand;
    sieve_remove(sieve, victim);
    return victim;
}

const struct sf_policy sf_policy_sieve = {
    .name = "sieve",
    .create = sieve_create,
    .destroy = free,
    .insert = sieve_insert,
    .hit = sieve_hit,
    .evict = sieve_evict,
    .remove = sieve_remove,
};
