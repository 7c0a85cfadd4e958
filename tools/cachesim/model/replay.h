/* A cache with no bytes in it: only which blocks it would hold. */
#ifndef SF_TOOLS_CACHESIM_REPLAY_H
#define SF_TOOLS_CACHESIM_REPLAY_H

#include "base/slotmap.h"
#include "libfs.h"
#include "tools/cachesim/trace/event.h"

/* Zero it, set the first three, and feed it events. */
struct sim_replay {
    const struct sf_policy *policy;
    uint32_t capacity;
    uint64_t seed;
    uint64_t misses;

    void *state; /* NULL until the first block comes */
    struct sf_slotmap cached;
    uint32_t *vacated; /* a stack of the slots of dropped blocks */
    uint32_t vacancies;
};

/* `next_use` goes with the events for opt, and is otherwise NULL. */
int sim_replay_feed(struct sim_replay *replay, const struct sim_event *events,
                    const uint32_t *next_use, size_t count);

/* Empties the cache, which frees its memory. The count of misses stays. */
void sim_replay_reset(struct sim_replay *replay);

#endif
