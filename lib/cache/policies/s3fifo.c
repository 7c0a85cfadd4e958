/* S3-FIFO: new blocks are on trial in a small queue, and those that are hit
 * there move to the main one. A ghost remembers the numbers of those that
 * failed, and one that comes back goes straight to main. */
#include "base/queue.h"
#include "cache/policy.h"

#include <stdlib.h>

enum {
    TENTHS = 10,
    GHOST_TENTHS = 9,
    MOST_HITS = 3,
    HITS_TO_PASS = 2,
    MOST_RETURNING = 64 /* misses, in as many threads, between their evict and their insert */
};

struct ghost {
    uint32_t capacity;
    struct sf_slotmap blocks;
    bool *is_returning;
    struct sf_queue gone;
    struct sf_queue returning; /* out of the ghost, but not yet inserted */
    struct sf_queue spare;
};

struct resident {
    uint64_t block;
    uint8_t hits;
    bool in_main;
};

struct s3fifo {
    uint32_t main_share;
    struct sf_queue small, main;
    struct resident *residents;
    struct ghost ghost;
};

static bool ghost_init(struct ghost *ghost, uint32_t capacity)
{
    const uint32_t slots = capacity + MOST_RETURNING;
    ghost->capacity = capacity;
    ghost->is_returning = calloc(slots, sizeof(bool));
    ghost->gone = ghost->returning = ghost->spare =
        sf_queue_on(calloc(slots, sizeof(struct sf_link)));
    return sf_slotmap_init(&ghost->blocks, slots) && ghost->is_returning && ghost->gone.links;
}

static void ghost_forget(struct ghost *ghost, uint32_t slot)
{
    sf_queue_take(ghost->is_returning[slot] ? &ghost->returning : &ghost->gone, slot);
    sf_slotmap_remove(&ghost->blocks, slot);
    sf_queue_push(&ghost->spare, slot);
}

static void ghost_add(struct ghost *ghost, uint64_t block)
{
    if (ghost->capacity == 0)
        return;
    if (ghost->gone.length == ghost->capacity)
        ghost_forget(ghost, ghost->gone.oldest);

    const uint32_t slot = ghost->spare.length ? sf_queue_take(&ghost->spare, ghost->spare.newest)
                                              : ghost->gone.length + ghost->returning.length;
    ghost->is_returning[slot] = false;
    sf_slotmap_add(&ghost->blocks, slot, block);
    sf_queue_push(&ghost->gone, slot);
}

/* Sets `block` aside, so that the victim of its own miss cannot push it out. */
static void ghost_expect(struct ghost *ghost, uint64_t block)
{
    const uint32_t slot = sf_slotmap_find(&ghost->blocks, block);
    if (slot == SF_NO_SLOT || ghost->is_returning[slot])
        return;
    if (ghost->returning.length == MOST_RETURNING)
        ghost_forget(ghost, ghost->returning.oldest);
    ghost->is_returning[slot] = true;
    sf_queue_push(&ghost->returning, sf_queue_take(&ghost->gone, slot));
}

static void s3fifo_destroy(void *state)
{
    struct s3fifo *s3 = state;
    sf_slotmap_destroy(&s3->ghost.blocks);
    free(s3->ghost.is_returning);
    free(s3->ghost.gone.links);
    free(s3->residents);
    free(s3->main.links);
    free(s3);
}

static void *s3fifo_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct s3fifo *s3 = malloc(sizeof *s3);
    if (!s3)
        return NULL;

    s3->main_share = capacity - capacity / TENTHS;
    s3->small = s3->main = sf_queue_on(calloc(capacity, sizeof(struct sf_link)));
    s3->residents = calloc(capacity, sizeof *s3->residents);
    const uint32_t ghosts = (uint32_t)((uint64_t)capacity * GHOST_TENTHS / TENTHS);
    if (!ghost_init(&s3->ghost, ghosts) || !s3->main.links || !s3->residents) {
        s3fifo_destroy(s3);
        return NULL;
    }
    return s3;
}

static void enter(struct s3fifo *s3, uint32_t slot, uint64_t block, bool in_main)
{
    s3->residents[slot] = (struct resident){.block = block, .in_main = in_main};
    sf_queue_push(in_main ? &s3->main : &s3->small, slot);
}

static void s3fifo_insert(void *state, uint32_t slot, uint64_t block)
{
    struct s3fifo *s3 = state;
    const uint32_t remembered = sf_slotmap_find(&s3->ghost.blocks, block);
    if (remembered != SF_NO_SLOT)
        ghost_forget(&s3->ghost, remembered);
    enter(s3, slot, block, remembered != SF_NO_SLOT);
}

static void s3fifo_hit(void *state, uint32_t slot)
{
    struct s3fifo *s3 = state;
    if (s3->residents[slot].hits < MOST_HITS)
        s3->residents[slot].hits++;
}

static uint32_t evict_from_main(struct s3fifo *s3)
{
    while (s3->residents[s3->main.oldest].hits > 0) {
        s3->residents[s3->main.oldest].hits--;
        sf_queue_renew(&s3->main, s3->main.oldest);
    }
    return sf_queue_take(&s3->main, s3->main.oldest);
}

static uint32_t s3fifo_evict(void *state, uint64_t incoming)
{
    struct s3fifo *s3 = state;
    ghost_expect(&s3->ghost, incoming);
    if (s3->main.length > s3->main_share)
        return evict_from_main(s3);

    while (s3->small.length > 0) {
        const uint32_t slot = sf_queue_take(&s3->small, s3->small.oldest);
        const struct resident resident = s3->residents[slot];
        if (resident.hits < HITS_TO_PASS) {
            ghost_add(&s3->ghost, resident.block);
            return slot;
        }
        enter(s3, slot, resident.block, true);
    }
    return evict_from_main(s3);
}

static void s3fifo_remove(void *state, uint32_t slot)
{
    struct s3fifo *s3 = state;
    sf_queue_take(s3->residents[slot].in_main ? &s3->main : &s3->small, slot);
}

const struct sf_policy sf_policy_s3fifo = {
    .name = "s3fifo",
    .create = s3fifo_create,
    .destroy = s3fifo_destroy,
    .insert = s3fifo_insert,
    .hit = s3fifo_hit,
    .evict = s3fifo_evict,
    .remove = s3fifo_remove,
};
