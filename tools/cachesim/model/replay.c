/* Makes the same calls on a policy as the real cache does. */
#include "tools/cachesim/model/replay.h"

#include "base/error.h"
#include "tools/cachesim/model/opt.h"

#include <inttypes.h>
#include <stdlib.h>

enum { LOOK_AHEAD = 16 };

void sim_replay_reset(struct sim_replay *replay)
{
    if (replay->state)
        replay->policy->destroy(replay->state);
    sf_slotmap_destroy(&replay->cached);
    free(replay->vacated);
    replay->state = NULL;
    replay->cached = (struct sf_slotmap){0};
    replay->vacated = NULL;
    replay->vacancies = 0;
}

static int start(struct sim_replay *replay)
{
    replay->state = replay->policy->create(replay->capacity, replay->seed);
    replay->vacated = calloc(replay->capacity, sizeof *replay->vacated);
    if (sf_slotmap_init(&replay->cached, replay->capacity) && replay->state && replay->vacated)
        return 0;
    sim_replay_reset(replay);
    return sf_fail(ENOMEM, "there is no memory for a cache of %" PRIu32 " blocks",
                   replay->capacity);
}

static void admit(struct sim_replay *replay, uint64_t block)
{
    uint32_t slot = (uint32_t)replay->cached.count;
    if (replay->vacancies > 0) {
        slot = replay->vacated[--replay->vacancies];
    } else if (slot == replay->capacity) {
        slot = replay->policy->evict(replay->state, block);
        sf_slotmap_remove(&replay->cached, slot);
    }
    sf_slotmap_add(&replay->cached, slot, block);
    replay->policy->insert(replay->state, slot, block);
}

static void apply(struct sim_replay *replay, struct sim_event event)
{
    const struct sf_policy *policy = replay->policy;
    const uint32_t slot = sf_slotmap_find(&replay->cached, event.block);
    if (slot == SF_NO_SLOT) {
        replay->misses += event.kind == SIM_REQUEST;
        if (event.kind != SIM_DROP)
            admit(replay, event.block);
    } else if (event.kind == SIM_DROP) {
        policy->remove(replay->state, slot);
        sf_slotmap_remove(&replay->cached, slot);
        replay->vacated[replay->vacancies++] = slot;
    } else if (policy->hit && (event.kind == SIM_REQUEST || policy == &sim_policy_opt)) {
        /* Reading ahead is no use of a block, but it does change opt's outlook. */
        policy->hit(replay->state, slot);
    }
}

int sim_replay_feed(struct sim_replay *replay, const struct sim_event *events,
                    const uint32_t *next_use, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (replay->capacity == 0) {
            replay->misses += events[i].kind == SIM_REQUEST;
        } else if (events[i].kind == SIM_RESET) {
            sim_replay_reset(replay);
        } else {
            const int err = replay->state ? 0 : start(replay);
            if (err)
                return err;
            if (i + LOOK_AHEAD < count)
                sf_slotmap_prefetch(&replay->cached, events[i + LOOK_AHEAD / 2].block,
                                    events[i + LOOK_AHEAD].block);
            if (next_use)
                sim_opt_foretell(replay->state, next_use[i]);
            apply(replay, events[i]);
        }
    }
    return 0;
}
