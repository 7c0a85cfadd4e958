/* Belady's optimal policy, which evicts the block whose next use is furthest away, at every size
 * in one pass.
 *
 * Each size has a tier: the blocks that it holds and the next smaller size does not. A used block
 * goes to the first tier, and pushes out the one there that is needed last. That one is offered to
 * the next tier, which lets go of it or of a block that is needed later still, and so on down to
 * the tier that the used block came from.
 *
 * A block that will not be used again counts as a free slot, since it would be the first to go. */
#include "base/util.h"
#include "tools/cachesim/model/curve.h"
#include "tools/cachesim/model/heap.h"

#include <stdlib.h>

/* A rank is one number, and the greatest is evicted first. From the top, its bits say that the
 * block's next event is not a request, so that keeping it gains no hit; where that event is;
 * and which block this is. */
enum { BLOCK_BITS = 31, NO_REQUEST_BIT = 63, SPARE_ROOM = 16, AHEAD = 16 };

#define FREE_SLOT UINT64_MAX

struct tier {
    struct sim_heap ranks; /* also of blocks that have since left, but never one of those on top */
    size_t room;
    uint32_t free_slots;
};

struct block {
    sim_level level, dirty_from;
};

struct opt {
    struct sim_curve curve;
    uint32_t now; /* the position of the event at hand */
    struct block *blocks;
    uint64_t *greatest; /* by tier, side by side for a quick walk: its top rank, or FREE_SLOT */
    struct tier tiers[];
};

static struct block *block_of(const struct opt *opt, uint64_t rank)
{
    return &opt->blocks[rank & ((UINT64_C(1) << BLOCK_BITS) - 1)];
}

/* A block leaves its tier at its next event, and its rank stays behind. */
static bool is_stale(const struct opt *opt, uint64_t rank)
{
    return (uint32_t)(rank >> BLOCK_BITS) <= opt->now;
}

static void find_greatest(struct opt *opt, sim_level level)
{
    struct tier *tier = &opt->tiers[level];
    while (tier->ranks.count && is_stale(opt, tier->ranks.items[0]))
        sim_heap_pop(&tier->ranks);
    opt->greatest[level] = tier->free_slots ? FREE_SLOT : tier->ranks.items[0];
}

SF_APART static void sweep_stale(const struct opt *opt, struct sim_heap *ranks)
{
    const size_t count = ranks->count;
    ranks->count = 0;
    for (size_t i = 0; i < count; i++)
        if (!is_stale(opt, ranks->items[i]))
            sim_heap_push(ranks, ranks->items[i]);
}

/* Fills the place that something has just left. */
static void put(struct opt *opt, sim_level level, uint64_t rank)
{
    if (rank != FREE_SLOT)
        block_of(opt, rank)->level = level;
    if (level == opt->curve.none)
        return;
    struct tier *tier = &opt->tiers[level];
    if (tier->ranks.count == tier->room)
        sweep_stale(opt, &tier->ranks);
    if (rank == FREE_SLOT)
        tier->free_slots++;
    else
        sim_heap_push(&tier->ranks, rank);
    find_greatest(opt, level);
}

/* Puts `rank` in the place of the tier's greatest, and returns that. */
static uint64_t exchange(struct opt *opt, sim_level level, uint64_t rank)
{
    struct tier *tier = &opt->tiers[level];
    const uint64_t greatest = opt->greatest[level];
    if (greatest == FREE_SLOT) {
        tier->free_slots--;
        put(opt, level, rank);
    } else if (rank == FREE_SLOT) {
        sim_heap_pop(&tier->ranks);
        put(opt, level, rank);
    } else {
        block_of(opt, rank)->level = level;
        sim_heap_replace(&tier->ranks, rank);
        find_greatest(opt, level);
    }
    return greatest;
}

static void apply(struct opt *opt, struct sim_event event, uint64_t rank)
{
    struct block *block = &opt->blocks[event.block];
    const sim_level from = block->level;
    block->dirty_from = sim_curve_count(&opt->curve, event.kind, from, block->dirty_from);
    block->level = opt->curve.none;

    if (event.kind == SIM_DROP) {
        rank = FREE_SLOT;
    } else if (from > 0) {
        rank = exchange(opt, 0, rank);
        for (sim_level level = 1; level < from && rank != FREE_SLOT; level++)
            if (opt->greatest[level] > rank)
                rank = exchange(opt, level, rank);
    }
    put(opt, from, rank);
}

/* A reset needs nothing: no block has a next event beyond it, so every slot is free by then. */
static bool feed(void *state, const struct sim_batch *batch)
{
    struct opt *opt = state;
    for (size_t i = 0; i < batch->count; i++, opt->now++) {
        const struct sim_event event = batch->events[i];
        if (i + AHEAD < batch->count)
            __builtin_prefetch(&opt->blocks[batch->events[i + AHEAD].block]);
        const uint64_t rank = (uint64_t)!batch->is_next_request[i] << NO_REQUEST_BIT |
                              (uint64_t)batch->next[i] << BLOCK_BITS | event.block;
        if (event.kind != SIM_RESET)
            apply(opt, event, batch->next[i] == SIM_NEVER ? FREE_SLOT : rank);
    }
    return true;
}

static void finish(void *state, struct sim_counts *counts)
{
    struct opt *opt = state;
    for (size_t level = 0; level < opt->curve.none; level++)
        free(opt->tiers[level].ranks.items);
    sim_curve_finish(&opt->curve, counts);
    free(opt->blocks);
    free(opt->greatest);
    free(opt);
}

static void *create(const struct sim_setup *setup)
{
    struct opt *opt = calloc(1, sizeof *opt + setup->nsizes * sizeof opt->tiers[0]);
    if (!opt)
        return NULL;
    opt->blocks = calloc(setup->numbered, sizeof *opt->blocks);
    opt->greatest = calloc(setup->nsizes, sizeof *opt->greatest);
    bool has_memory = sim_curve_init(&opt->curve, setup->nsizes) && opt->blocks && opt->greatest;

    for (size_t level = 0; level < setup->nsizes && has_memory; level++) {
        struct tier *tier = &opt->tiers[level];
        tier->free_slots = setup->sizes[level] - (level ? setup->sizes[level - 1] : 0);
        tier->room = 2 * (size_t)tier->free_slots + SPARE_ROOM;
        tier->ranks.items = calloc(tier->room, sizeof *tier->ranks.items);
        opt->greatest[level] = FREE_SLOT;
        has_memory = tier->ranks.items != NULL;
    }
    if (!has_memory) {
        finish(opt, NULL);
        return NULL;
    }
    for (size_t block = 0; block < setup->numbered; block++)
        opt->blocks[block].level = opt->curve.none;
    return opt;
}

const struct sim_model sim_model_opt = {create, feed, finish};
