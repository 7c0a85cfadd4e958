/* A cache with no bytes in it: only which blocks it would hold, and which are dirty. */
#include "tools/cachesim/model/model.h"
#include "tools/cachesim/model/slots.h"

#include <stdlib.h>

struct replay {
    const struct sim_setup *setup;
    struct sim_counts counts;

    void *order; /* the policy's state; NULL while the cache is reset */
    struct sim_slots slots;
    bool *is_dirty; /* by slot */
};

static void *create(const struct sim_setup *setup)
{
    struct replay *replay = calloc(1, sizeof *replay);
    if (replay)
        replay->setup = setup;
    return replay;
}

static void reset(struct replay *replay)
{
    if (replay->order)
        replay->setup->policy->destroy(replay->order);
    sim_slots_destroy(&replay->slots);
    free(replay->is_dirty);
    *replay = (struct replay){.setup = replay->setup, .counts = replay->counts};
}

static bool start(struct replay *replay)
{
    const struct sim_setup *setup = replay->setup;
    replay->order = setup->policy->create(setup->sizes[0], setup->seed);
    replay->is_dirty = calloc(setup->sizes[0], sizeof *replay->is_dirty);
    return sim_slots_init(&replay->slots, setup->sizes[0], setup->numbered) && replay->order &&
           replay->is_dirty;
}

/* Every dirty block is written back in the end, unless it is dropped. So a write-back is counted
 * when a block becomes dirty, and an eviction need not look. */
static inline void apply(struct replay *replay, const struct sf_policy *policy, uint32_t capacity,
                         struct sim_event event)
{
    const bool is_write = event.kind == SIM_WRITE;
    uint32_t slot = sim_slots_find(&replay->slots, event.block);
    if (event.kind == SIM_DROP) {
        if (slot == SF_NO_SLOT)
            return;
        replay->counts.write_backs -= replay->is_dirty[slot];
        policy->remove(replay->order, slot);
        sim_slots_remove(&replay->slots, slot);
    } else if (slot == SF_NO_SLOT) {
        replay->counts.misses += sim_is_request(event.kind);
        replay->counts.write_backs += is_write;
        if (replay->slots.count == capacity)
            sim_slots_remove(&replay->slots, policy->evict(replay->order, event.block));
        slot = sim_slots_add(&replay->slots, event.block);
        replay->is_dirty[slot] = is_write;
        policy->insert(replay->order, slot, event.block);
    } else if (sim_is_request(event.kind)) {
        if (is_write) {
            replay->counts.write_backs += !replay->is_dirty[slot];
            replay->is_dirty[slot] = true;
        }
        if (policy->hit)
            policy->hit(replay->order, slot);
    }
}

static bool feed(void *state, const struct sim_batch *batch)
{
    struct replay *replay = state;
    const struct sf_policy *policy = replay->setup->policy;
    const uint32_t capacity = replay->setup->sizes[0];
    const struct sim_event *const end = batch->events + batch->count;
    for (const struct sim_event *event = batch->events; event < end; event++) {
        if (event->kind == SIM_RESET) {
            reset(replay);
            continue;
        }
        if (!replay->order && !start(replay))
            return false;
        sim_slots_prefetch(&replay->slots, event, (size_t)(end - event));
        apply(replay, policy, capacity, *event);
    }
    return true;
}

static void finish(void *state, struct sim_counts *counts)
{
    struct replay *replay = state;
    reset(replay);
    *counts = replay->counts;
    free(replay);
}

const struct sim_model sim_model_replay = {create, feed, finish};
