/* Clock: first in, first out, but a block that was hit gets a second chance.
 * A hit only sets a bit, so it needs no lock. */
#include "base/queue.h"
#include "cache/policy.h"

#include <stdatomic.h>
#include <stdlib.h>

struct clock {
    atomic_bool *used;
    struct sf_queue queue;
    struct sf_link links[];
};

static void *clock_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct clock *clock = malloc(sizeof *clock + capacity * sizeof clock->links[0]);
    atomic_bool *used = calloc(capacity, sizeof *used);
    if (!clock || !used) {
        free(clock);
        free(used);
        return NULL;
    }
    *clock = (struct clock){used, sf_queue_on(clock->links)};
    return clock;
}

static void clock_destroy(void *state)
{
    struct clock *clock = state;
    free(clock->used);
    free(clock);
}

static bool is_used(const struct clock *clock, uint32_t slot)
{
    return atomic_load_explicit(&clock->used[slot], memory_order_relaxed);
}

static void set_used(struct clock *clock, uint32_t slot, bool used)
{
    atomic_store_explicit(&clock->used[slot], used, memory_order_relaxed);
}

static void clock_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    struct clock *clock = state;
    set_used(clock, slot, false);
    sf_queue_push(&clock->queue, slot);
}

static void clock_hit(void *state, uint32_t slot)
{
    /* A needless store would take the cache line away from other readers. */
    if (!is_used(state, slot))
        set_used(state, slot, true);
}

static uint32_t clock_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    struct clock *clock = state;
    struct sf_queue *queue = &clock->queue;

    /* One turn at most, as other threads may set bits as fast as they are cleared. */
    for (uint32_t left = queue->length; left > 0 && is_used(clock, queue->oldest); left--) {
        set_used(clock, queue->oldest, false);
        sf_queue_renew(queue, queue->oldest);
    }
    return sf_queue_take(queue, queue->oldest);
}

static void clock_remove(void *state, uint32_t slot)
{
    struct clock *clock = state;
    sf_queue_take(&clock->queue, slot);
}

const struct sf_policy sf_policy_clock = {
    .name = "clock",
    .create = clock_create,
    .destroy = clock_destroy,
    .insert = clock_insert,
    .hit = clock_hit,
    .evict = clock_evict,
    .remove = clock_remove,
    .concurrent_hits = true,
};
