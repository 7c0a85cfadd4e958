/* Starts to fetch, from RAM, what the searches for coming events will need. A large cache spends
 * most of its time waiting for that. */
#ifndef SF_TOOLS_CACHESIM_MODEL_PREFETCH_H
#define SF_TOOLS_CACHESIM_MODEL_PREFETCH_H

#include "base/slotmap.h"
#include "tools/cachesim/trace/event.h"

/* GCC takes a function that only prefetches to have no effect, and drops the calls to it, unless
 * it has been inlined first. */
#define SIM_PREFETCHER static inline __attribute__((always_inline))

enum { SIM_AHEAD = 16 }; /* how many events must follow the one at hand */

/* A search reads a chain's head and then its first entry, so these are fetched in two steps.
 * Returns that entry's slot, which is likely to be the one that is found. */
SIM_PREFETCHER uint32_t sim_prefetch_hashed(const struct sf_slotmap *map,
                                            const struct sim_event *events)
{
    const uint32_t first = *sf_slotmap_chain(map, events[SIM_AHEAD / 2].block);
    const uint32_t slot = first == SF_NO_SLOT ? 0 : first;
    __builtin_prefetch(&map->entries[slot]);
    __builtin_prefetch(sf_slotmap_chain(map, events[SIM_AHEAD].block));
    return slot;
}

#endif
