/* A chained hash table whose chains double in place. */
#include "base/slotmap.h"

#include <stdlib.h>

enum { CHAINS_PER_KEY = 4 };

bool sf_slotmap_init(struct sf_slotmap *map, uint32_t capacity)
{
    size_t most_chains = 1;
    while (most_chains < (size_t)capacity * CHAINS_PER_KEY)
        most_chains *= 2;

    *map = (struct sf_slotmap){
        .entries = calloc((size_t)capacity + 1, sizeof *map->entries),
        .chains = calloc(most_chains, sizeof *map->chains),
    };
    if (!map->entries || !map->chains)
        return false;
    map->chains[0] = SF_NO_SLOT;
    return true;
}

void sf_slotmap_destroy(struct sf_slotmap *map)
{
    free(map->entries);
    free(map->chains);
}

static void link_slot(struct sf_slotmap *map, uint32_t slot)
{
    struct sf_slotmap_entry *entry = &map->entries[slot];
    uint32_t *chain = sf_slotmap_chain(map, entry->key);
    entry->previous = SF_NO_SLOT;
    entry->next = *chain;
    if (entry->next != SF_NO_SLOT)
        map->entries[entry->next].previous = slot;
    *chain = slot;
}

/* One more bit of the hash splits each chain between itself and a new twin. */
static void double_chains(struct sf_slotmap *map)
{
    const uint64_t chains = map->mask + 1;
    map->mask += chains;
    for (uint64_t chain = 0; chain < chains; chain++) {
        uint32_t slot = map->chains[chain];
        map->chains[chain] = map->chains[chain + chains] = SF_NO_SLOT;
        while (slot != SF_NO_SLOT) {
            const uint32_t next = map->entries[slot].next;
            link_slot(map, slot);
            slot = next;
        }
    }
}

void sf_slotmap_add(struct sf_slotmap *map, uint32_t slot, uint64_t key)
{
    map->count++;
    while (map->count * CHAINS_PER_KEY > map->mask + 1)
        double_chains(map);
    map->entries[slot].key = key;
    link_slot(map, slot);
}

void sf_slotmap_remove(struct sf_slotmap *map, uint32_t slot)
{
    const struct sf_slotmap_entry entry = map->entries[slot];
    if (entry.previous == SF_NO_SLOT)
        *sf_slotmap_chain(map, entry.key) = entry.next;
    else
        map->entries[entry.previous].next = entry.next;
    if (entry.next != SF_NO_SLOT)
        map->entries[entry.next].previous = entry.previous;
    map->count--;
}
