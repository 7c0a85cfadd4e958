/* Least frequently used, and among equals the least recently used.
 *
 * Blocks with the same count form a group, and the groups stand in order of
 * count. A hit moves a block only as far as the next group, so nothing is
 * searched or sorted. */
#include "base/queue.h"
#include "cache/policy.h"

#include <stdlib.h>

struct group {
    uint64_t count;
    struct sf_queue slots;
};

struct lfu {
    struct sf_link *slot_links;
    uint32_t *group_of; /* by slot */
    struct group *groups;
    struct sf_queue ranked; /* groups in use, the lowest count first */
    struct sf_queue spare;  /* groups that have emptied */
};

static void lfu_destroy(void *state)
{
    struct lfu *lfu = state;
    free(lfu->slot_links);
    free(lfu->group_of);
    free(lfu->groups);
    free(lfu->ranked.links);
    free(lfu);
}

static void *lfu_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct lfu *lfu = malloc(sizeof *lfu);
    if (!lfu)
        return NULL;

    /* A hit opens its new group before it closes the old one. */
    const size_t most_groups = (size_t)capacity + 1;
    lfu->slot_links = calloc(capacity, sizeof *lfu->slot_links);
    lfu->group_of = calloc(capacity, sizeof *lfu->group_of);
    lfu->groups = calloc(most_groups, sizeof *lfu->groups);
    lfu->ranked = lfu->spare = sf_queue_on(calloc(most_groups, sizeof(struct sf_link)));
    if (!lfu->slot_links || !lfu->group_of || !lfu->groups || !lfu->ranked.links) {
        lfu_destroy(lfu);
        return NULL;
    }
    return lfu;
}

/* Finds or opens the group for `count`, whose place is right after `lower`. */
static uint32_t group_after(struct lfu *lfu, uint32_t lower, uint64_t count)
{
    uint32_t group = sf_queue_after(&lfu->ranked, lower);
    if (group != SF_NO_SLOT && lfu->groups[group].count == count)
        return group;

    group = lfu->spare.length ? sf_queue_take(&lfu->spare, lfu->spare.newest) : lfu->ranked.length;
    lfu->groups[group] = (struct group){count, sf_queue_on(lfu->slot_links)};
    sf_queue_insert_after(&lfu->ranked, lower, group);
    return group;
}

static void join(struct lfu *lfu, uint32_t slot, uint32_t group)
{
    lfu->group_of[slot] = group;
    sf_queue_push(&lfu->groups[group].slots, slot);
}

static void lfu_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    join(state, slot, group_after(state, SF_NO_SLOT, 1));
}

static void lfu_remove(void *state, uint32_t slot)
{
    struct lfu *lfu = state;
    const uint32_t group = lfu->group_of[slot];
    sf_queue_take(&lfu->groups[group].slots, slot);
    if (lfu->groups[group].slots.length == 0)
        sf_queue_push(&lfu->spare, sf_queue_take(&lfu->ranked, group));
}

static void lfu_hit(void *state, uint32_t slot)
{
    struct lfu *lfu = state;
    const uint32_t group = lfu->group_of[slot];
    const uint32_t higher = group_after(lfu, group, lfu->groups[group].count + 1);
    lfu_remove(lfu, slot);
    join(lfu, slot, higher);
}

static uint32_t lfu_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    struct lfu *lfu = state;
    const uint32_t victim = lfu->groups[lfu->ranked.oldest].slots.oldest;
    lfu_remove(lfu, victim);
    return victim;
}

const struct sf_policy sf_policy_lfu = {
    .name = "lfu",
    .create = lfu_create,
    .destroy = lfu_destroy,
    .insert = lfu_insert,
    .hit = lfu_hit,
    .evict = lfu_evict,
    .remove = lfu_remove,
};
