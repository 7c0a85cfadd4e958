/* Finds which slot, of a fixed number, holds a 64-bit key.
 *
 * All memory is reserved at the start and touched only as slots fill, so
 * adding a key cannot fail. */
#ifndef SF_BASE_SLOTMAP_H
#define SF_BASE_SLOTMAP_H

#include "base/random.h"

#include <stdbool.h>
#include <stdint.h>

#define SF_NO_SLOT UINT32_MAX

struct sf_slotmap {
    struct sf_slotmap_entry {
        uint64_t key;
        uint32_t previous, next; /* in its chain */
    } * entries;
    uint32_t *chains;
    uint64_t mask; /* the chains in use, less 1 */
    uint64_t count;
};

/* False without memory. Either way the map may be destroyed. */
bool sf_slotmap_init(struct sf_slotmap *map, uint32_t capacity);
void sf_slotmap_destroy(struct sf_slotmap *map);

void sf_slotmap_add(struct sf_slotmap *map, uint32_t slot, uint64_t key);
void sf_slotmap_remove(struct sf_slotmap *map, uint32_t slot);

static inline uint32_t *sf_slotmap_chain(const struct sf_slotmap *map, uint64_t key)
{
    return &map->chains[sf_mix(key) & map->mask];
}

/* The slot that holds `key`, or SF_NO_SLOT. */
static inline uint32_t sf_slotmap_find(const struct sf_slotmap *map, uint64_t key)
{
    uint32_t slot = *sf_slotmap_chain(map, key);
    while (slot != SF_NO_SLOT && map->entries[slot].key != key)
        slot = map->entries[slot].next;
    return slot;
}

#endif
