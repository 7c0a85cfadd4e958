/* A name index: a hash table with linear probing, and a tree of maxima. */
#include "formats/ext/inode/name_index.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/random.h"
#include "base/util.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_SLOTS = 8 };

struct slot {
    uint32_t hash; /* 0 if it is empty */
    uint32_t position;
};

struct name_index {
    uint64_t seed; /* so that names cannot be chosen to collide */
    struct slot *slots;
    uint32_t slot_count, count;
    /* Block b's room is at leaves + b, and node n has the larger of 2n and 2n + 1. */
    uint16_t *room;
    uint32_t leaves;
};

struct name_index *sf_ext_name_index_new(void)
{
    struct name_index *index = calloc(1, sizeof *index);
    if (index)
        index->seed = sf_now_ns();
    return index;
}

void sf_ext_name_index_free(struct name_index *index)
{
    if (!index)
        return;
    free(index->slots);
    free(index->room);
    free(index);
}

/* ---- Names ---- */

uint32_t sf_ext_name_index_hash(const struct name_index *index, const char *name, size_t length)
{
    uint64_t hash = index->seed;
    for (size_t done = 0; done < length; done += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, name + done, sf_min(length - done, sizeof word));
        hash = sf_mix(hash ^ word);
    }
    return (uint32_t)hash ? (uint32_t)hash : 1;
}

static uint32_t wrap(const struct name_index *index, uint32_t slot)
{
    return slot & (index->slot_count - 1);
}

void sf_ext_name_index_add(struct name_index *index, uint32_t hash, uint32_t position)
{
    uint32_t at = wrap(index, hash);
    while (index->slots[at].hash)
        at = wrap(index, at + 1);
    index->slots[at] = (struct slot){hash, position};
    index->count++;
}

bool sf_ext_name_index_next(const struct name_index *index, uint32_t hash, uint32_t *probe,
                            uint32_t *position)
{
    for (;;) {
        const struct slot *slot = &index->slots[wrap(index, hash + (*probe)++)];
        *position = slot->position;
        if (!slot->hash || slot->hash == hash)
            return slot->hash != 0;
    }
}

void sf_ext_name_index_remove(struct name_index *index, uint32_t hash, uint32_t position)
{
    struct slot *slots = index->slots;
    uint32_t gap = wrap(index, hash);
    while (slots[gap].hash && slots[gap].position != position)
        gap = wrap(index, gap + 1);
    if (!slots[gap].hash)
        return;
    /* Later slots move back, so that no probe meets the gap before its name. */
    for (uint32_t at = wrap(index, gap + 1); slots[at].hash; at = wrap(index, at + 1)) {
        if (wrap(index, at - slots[at].hash) >= wrap(index, at - gap)) {
            slots[gap] = slots[at];
            gap = at;
        }
    }
    slots[gap].hash = 0;
    index->count--;
}

static int grow_slots(struct name_index *index)
{
    struct slot *old = index->slots;
    const uint32_t old_count = index->slot_count;
    const uint32_t count = old_count ? 2 * old_count : FIRST_SLOTS;
    struct slot *slots = calloc(count, sizeof *slots);
    if (!slots)
        return sf_fail_plain(ENOMEM);
    index->slots = slots;
    index->slot_count = count;
    index->count = 0;
    for (uint32_t i = 0; i < old_count; i++)
        if (old[i].hash)
            sf_ext_name_index_add(index, old[i].hash, old[i].position);
    free(old);
    return 0;
}

/* ---- Room ---- */

static void update_node(struct name_index *index, size_t node)
{
    index->room[node] = (uint16_t)sf_max(index->room[2 * node], index->room[2 * node + 1]);
}

void sf_ext_name_index_set_room(struct name_index *index, uint32_t block, uint32_t room)
{
    index->room[index->leaves + block] = (uint16_t)room;
    for (size_t node = (index->leaves + block) / 2; node; node /= 2)
        update_node(index, node);
}

bool sf_ext_name_index_find_room(const struct name_index *index, uint32_t room, uint32_t *block)
{
    if (index->room[1] < room)
        return false;
    size_t node = 1;
    while (node < index->leaves)
        node = 2 * node + (index->room[2 * node] < room);
    *block = (uint32_t)node - index->leaves;
    return true;
}

static int grow_tree(struct name_index *index)
{
    const uint32_t leaves = index->leaves ? 2 * index->leaves : 1;
    uint16_t *room = calloc(2 * (size_t)leaves, sizeof *room);
    if (!room)
        return sf_fail_plain(ENOMEM);
    if (index->leaves)
        memcpy(room + leaves, index->room + index->leaves, index->leaves * sizeof *room);
    free(index->room);
    index->room = room;
    index->leaves = leaves;
    for (size_t node = leaves - 1; node; node--)
        update_node(index, node);
    return 0;
}

int sf_ext_name_index_reserve(struct name_index *index, uint32_t blocks)
{
    int err = index->count >= index->slot_count / 4 * 3 ? grow_slots(index) : 0;
    while (!err && index->leaves < blocks)
        err = grow_tree(index);
    return err;
}
