/* Which blocks a simulated cache holds, and in which slots.
 *
 * A block is found by hashing. But once the blocks of a trace have been numbered from 0, an array
 * finds it several times faster. */
#ifndef SF_TOOLS_CACHESIM_MODEL_SLOTS_H
#define SF_TOOLS_CACHESIM_MODEL_SLOTS_H

#include "base/slotmap.h"
#include "tools/cachesim/model/prefetch.h"
#include "tools/cachesim/trace/event.h"

#include <stddef.h>

struct sim_slots {
    struct sf_slotmap hashed;
    uint32_t *slot_after; /* by numbered block: its slot plus 1, or 0. NULL when hashing. */
    uint32_t *block_in;   /* by slot: its numbered block */
    uint32_t *vacated;    /* a stack of the slots that were emptied */
    uint32_t vacancies;
    uint32_t count; /* of blocks held */
};

/* `numbered` is how many blocks there are, or 0 if they may be any 64-bit numbers.
 * Returns false without memory. Either way the slots may be destroyed. */
bool sim_slots_init(struct sim_slots *slots, uint32_t capacity, uint32_t numbered);
void sim_slots_destroy(struct sim_slots *slots);

/* The slot that holds the block, or SF_NO_SLOT. */
static inline uint32_t sim_slots_find(const struct sim_slots *slots, uint64_t block)
{
    return slots->slot_after ? slots->slot_after[block] - 1
                             : sf_slotmap_find(&slots->hashed, block);
}

/* Puts a block in a free slot, of which there must be one, and returns that. */
static inline uint32_t sim_slots_add(struct sim_slots *slots, uint64_t block)
{
    const uint32_t slot = slots->vacancies ? slots->vacated[--slots->vacancies] : slots->count;
    slots->count++;
    if (slots->slot_after) {
        slots->slot_after[block] = slot + 1;
        slots->block_in[slot] = (uint32_t)block;
    } else {
        sf_slotmap_add(&slots->hashed, slot, block);
    }
    return slot;
}

static inline void sim_slots_remove(struct sim_slots *slots, uint32_t slot)
{
    if (slots->slot_after)
        slots->slot_after[slots->block_in[slot]] = 0;
    else
        sf_slotmap_remove(&slots->hashed, slot);
    slots->vacated[slots->vacancies++] = slot;
    slots->count--;
}

/* Prepares for the `left` coming events. Returns a slot that one of them is likely to use. */
SIM_PREFETCHER uint32_t sim_slots_prefetch(const struct sim_slots *slots,
                                           const struct sim_event *events, size_t left)
{
    if (left <= SIM_AHEAD)
        return 0;
    if (!slots->slot_after)
        return sim_prefetch_hashed(&slots->hashed, events);
    __builtin_prefetch(&slots->slot_after[events[SIM_AHEAD].block]);
    const uint32_t after = slots->slot_after[events[SIM_AHEAD / 2].block];
    return after - (after != 0);
}

#endif
