/* lru at every size in one pass, from stack distances (Mattson and others, 1970).
 *
 * Picture the blocks in a stack, with the last one used on top. A cache of N blocks holds the top
 * N. The stack is kept as a tape: each use takes the next place on it, and retires the block's old
 * place. A block's depth is then the count of places from its own on that are not retired.
 *
 * A dropped block leaves a gap, which is a free slot in every cache that reaches so deep. When
 * a block from below the highest gap is used, those caches miss and fill their free slot, while
 * the ones that hit keep theirs. So the gap moves down to the block's old place. */
#include "base/util.h"
#include "tools/cachesim/model/curve.h"
#include "tools/cachesim/model/heap.h"
#include "tools/cachesim/model/slots.h"

#include <stdlib.h>
#include <string.h>

enum { WORD = 64, TAPE_PER_BLOCK = 4, LEAST_TAPE = 4096 };

#define GAP SF_NO_SLOT

struct entry {
    uint32_t place;
    sim_level dirty_from;
};

struct lru {
    const struct sim_setup *setup;
    uint32_t capacity; /* the largest size; anything deeper is forgotten */
    struct sim_curve curve;
    struct sim_slots slots;
    struct entry *entries; /* by slot */
    struct sim_heap gaps;  /* their places */

    uint32_t *tape;            /* by place: a slot, or GAP */
    uint32_t bottom, top, end; /* places: the oldest that may count, the next, and the limit */
    uint64_t *is_retired;      /* a bit for each place */
    uint32_t *retired_after;   /* a Fenwick tree over those words, which sums to the right */
};

/* ---- The tape ---- */

static bool is_retired(const struct lru *lru, uint32_t place)
{
    return lru->is_retired[place / WORD] >> place % WORD & 1;
}

static void retire(struct lru *lru, uint32_t place)
{
    lru->is_retired[place / WORD] |= UINT64_C(1) << place % WORD;
    for (uint32_t node = place / WORD; node > 0; node &= node - 1)
        lru->retired_after[node]++;
}

static uint32_t depth_of(const struct lru *lru, uint32_t place)
{
    uint32_t retired =
        (uint32_t)__builtin_popcountll(lru->is_retired[place / WORD] >> place % WORD);
    for (uint32_t node = place / WORD + 1; node <= lru->top / WORD; node += node & -node)
        retired += lru->retired_after[node];
    return lru->top - place - retired;
}

static uint64_t tape_for(uint64_t blocks)
{
    return blocks * TAPE_PER_BLOCK + LEAST_TAPE;
}

/* Moves the places that count to the start of the tape. */
SF_APART static void rewind_tape(struct lru *lru)
{
    uint32_t kept = 0;
    lru->gaps.count = 0;
    for (uint32_t place = lru->bottom; place < lru->top; place++) {
        if (is_retired(lru, place))
            continue;
        const uint32_t slot = lru->tape[kept] = lru->tape[place];
        if (slot == GAP)
            sim_heap_push(&lru->gaps, kept++);
        else
            lru->entries[slot].place = kept++;
    }
    const size_t words = lru->top / WORD + 1;
    memset(lru->is_retired, 0, words * sizeof *lru->is_retired);
    memset(lru->retired_after, 0, words * sizeof *lru->retired_after);
    lru->bottom = 0;
    lru->top = kept;
    lru->end = (uint32_t)tape_for(kept);
}

/* ---- The stack ---- */

/* The first size that is at least `depth`, by a search without branches. */
static sim_level level_of(const struct lru *lru, uint32_t depth)
{
    const uint32_t *sizes = lru->setup->sizes;
    uint32_t first = 0;
    for (uint32_t left = lru->setup->nsizes; left > 1; left -= left / 2)
        first += sizes[first + left / 2 - 1] < depth ? left / 2 : 0;
    return (sim_level)first;
}

static void leave_gap(struct lru *lru, uint32_t place)
{
    lru->tape[place] = GAP;
    sim_heap_push(&lru->gaps, place);
}

static void fill_highest_gap(struct lru *lru)
{
    retire(lru, (uint32_t)lru->gaps.items[0]);
    sim_heap_pop(&lru->gaps);
}

static void forget_deepest(struct lru *lru)
{
    while (is_retired(lru, lru->bottom))
        lru->bottom++;
    sim_slots_remove(&lru->slots, lru->tape[lru->bottom++]);
}

static void reset(struct lru *lru)
{
    while (lru->gaps.count)
        fill_highest_gap(lru);
    while (lru->slots.count)
        forget_deepest(lru);
}

static void apply(struct lru *lru, struct sim_event event)
{
    uint32_t slot = sim_slots_find(&lru->slots, event.block);
    const bool is_cached = slot != SF_NO_SLOT;
    const struct entry old = is_cached ? lru->entries[slot] : (struct entry){0};
    const sim_level level = is_cached ? level_of(lru, depth_of(lru, old.place)) : lru->curve.none;
    const sim_level dirty_from = sim_curve_count(&lru->curve, event.kind, level, old.dirty_from);

    if (event.kind == SIM_DROP) {
        if (is_cached) {
            sim_slots_remove(&lru->slots, slot);
            leave_gap(lru, old.place);
        }
        return;
    }
    if (!is_cached) {
        if (lru->gaps.count)
            fill_highest_gap(lru);
        else if (lru->slots.count == lru->capacity)
            forget_deepest(lru);
        slot = sim_slots_add(&lru->slots, event.block);
    } else if (lru->gaps.count && lru->gaps.items[0] > old.place) {
        fill_highest_gap(lru);
        leave_gap(lru, old.place);
    } else {
        retire(lru, old.place);
    }
    lru->entries[slot] = (struct entry){lru->top, dirty_from};
    lru->tape[lru->top++] = slot;
    if (lru->top == lru->end)
        rewind_tape(lru);
}

static bool feed(void *state, const struct sim_batch *batch)
{
    struct lru *lru = state;
    for (size_t i = 0; i < batch->count; i++) {
        const uint32_t soon = sim_slots_prefetch(&lru->slots, &batch->events[i], batch->count - i);
        __builtin_prefetch(&lru->entries[soon]);
        if (batch->events[i].kind == SIM_RESET)
            reset(lru);
        else
            apply(lru, batch->events[i]);
    }
    return true;
}

static void finish(void *state, struct sim_counts *counts)
{
    struct lru *lru = state;
    sim_curve_finish(&lru->curve, counts);
    sim_slots_destroy(&lru->slots);
    free(lru->entries);
    free(lru->gaps.items);
    free(lru->tape);
    free(lru->is_retired);
    free(lru->retired_after);
    free(lru);
}

static void *create(const struct sim_setup *setup)
{
    const uint32_t capacity = setup->sizes[setup->nsizes - 1];
    const uint64_t places = tape_for(capacity);
    struct lru *lru = places <= UINT32_MAX ? malloc(sizeof *lru) : NULL;
    if (!lru)
        return NULL;
    *lru = (struct lru){
        .setup = setup,
        .capacity = capacity,
        .entries = calloc(capacity, sizeof *lru->entries),
        .gaps.items = calloc(capacity, sizeof *lru->gaps.items),
        .tape = calloc(places, sizeof *lru->tape),
        .end = LEAST_TAPE,
        .is_retired = calloc(places / WORD + 1, sizeof *lru->is_retired),
        .retired_after = calloc(places / WORD + 1, sizeof *lru->retired_after),
    };
    if (sim_curve_init(&lru->curve, setup->nsizes) &&
        sim_slots_init(&lru->slots, capacity, setup->numbered) && lru->entries && lru->gaps.items &&
        lru->tape && lru->is_retired && lru->retired_after)
        return lru;
    finish(lru, NULL);
    return NULL;
}

const struct sim_model sim_model_lru = {create, feed, finish};
