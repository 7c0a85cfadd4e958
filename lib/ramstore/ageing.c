/* Least frequently used, with counts that age.
 *
 * A slot keeps not its count but the tick at which that will reach 0, so
 * ageing them all is one step of the clock. Counts that have reached 0 tie,
 * whenever they got there, so those slots move to a heap of their own. */
#include "ramstore/ageing.h"

#include "base/util.h"

#include <stdlib.h>

enum { FIRST_COUNT = 16, HIGHEST_COUNT = 32 };

struct slot {
    uint64_t zero_at; /* 0 in the heap of spent slots */
    uint64_t rank;    /* among equal counts, the lowest goes first */
    uint64_t block;
    uint32_t place; /* its index in its heap */
};

/* A binary heap of slots, with the first to go on top. */
struct heap {
    uint32_t *slots;
    uint32_t count;
};

struct ageing {
    bool ranks_by_use;
    uint64_t clock;
    uint64_t last_rank;
    struct slot *slots;
    struct heap counting;
    struct heap spent;
};

static bool goes_before(const struct ageing *ageing, uint32_t one, uint32_t other)
{
    const struct slot *a = &ageing->slots[one];
    const struct slot *b = &ageing->slots[other];
    return a->zero_at != b->zero_at ? a->zero_at < b->zero_at : a->rank < b->rank;
}

static void put(struct ageing *ageing, struct heap *heap, uint32_t place, uint32_t slot)
{
    heap->slots[place] = slot;
    ageing->slots[slot].place = place;
}

/* Puts `slot` in the hole at `place`, after moving the hole to where it belongs. */
static void sift(struct ageing *ageing, struct heap *heap, uint32_t place, uint32_t slot)
{
    while (place && goes_before(ageing, slot, heap->slots[(place - 1) / 2])) {
        put(ageing, heap, place, heap->slots[(place - 1) / 2]);
        place = (place - 1) / 2;
    }
    for (uint32_t child; (child = 2 * place + 1) < heap->count; place = child) {
        if (child + 1 < heap->count &&
            goes_before(ageing, heap->slots[child + 1], heap->slots[child]))
            child++;
        if (!goes_before(ageing, heap->slots[child], slot))
            break;
        put(ageing, heap, place, heap->slots[child]);
    }
    put(ageing, heap, place, slot);
}

static struct heap *heap_of(struct ageing *ageing, uint32_t slot)
{
    return ageing->slots[slot].zero_at ? &ageing->counting : &ageing->spent;
}

static void add(struct ageing *ageing, uint32_t slot)
{
    struct heap *heap = heap_of(ageing, slot);
    sift(ageing, heap, heap->count++, slot);
}

static void forget(void *state, uint32_t slot)
{
    struct ageing *ageing = state;
    struct heap *heap = heap_of(ageing, slot);
    const uint32_t last = heap->slots[--heap->count];
    if (last != slot)
        sift(ageing, heap, ageing->slots[slot].place, last);
}

static void insert(void *state, uint32_t slot, uint64_t block)
{
    struct ageing *ageing = state;
    ageing->slots[slot] = (struct slot){
        .zero_at = ageing->clock + FIRST_COUNT, .rank = ++ageing->last_rank, .block = block};
    add(ageing, slot);
}

static void hit(void *state, uint32_t slot)
{
    struct ageing *ageing = state;
    struct slot *used = &ageing->slots[slot];
    forget(ageing, slot);
    used->zero_at = sf_min(sf_max(used->zero_at, ageing->clock) + 1, ageing->clock + HIGHEST_COUNT);
    if (ageing->ranks_by_use)
        used->rank = ++ageing->last_rank;
    add(ageing, slot);
}

static void gather_spent(struct ageing *ageing)
{
    while (ageing->counting.count) {
        const uint32_t slot = ageing->counting.slots[0];
        if (ageing->slots[slot].zero_at > ageing->clock)
            return;
        forget(ageing, slot);
        ageing->slots[slot].zero_at = 0;
        add(ageing, slot);
    }
}

static uint32_t take_first(struct ageing *ageing)
{
    const uint32_t slot = (ageing->spent.count ? ageing->spent : ageing->counting).slots[0];
    forget(ageing, slot);
    return slot;
}

static uint32_t evict(void *state, uint64_t incoming)
{
    struct ageing *ageing = state;
    gather_spent(ageing);
    const uint32_t first = take_first(ageing);
    if (ageing->slots[first].block != incoming)
        return first;
    const uint32_t second = take_first(ageing);
    add(ageing, first);
    return second;
}

static void destroy(void *state)
{
    struct ageing *ageing = state;
    free(ageing->slots);
    free(ageing->counting.slots);
    free(ageing->spent.slots);
    free(ageing);
}

static void *create(uint32_t capacity, bool ranks_by_use)
{
    struct ageing *ageing = calloc(1, sizeof *ageing);
    if (!ageing)
        return NULL;
    ageing->ranks_by_use = ranks_by_use;
    ageing->slots = calloc(capacity, sizeof *ageing->slots);
    ageing->counting.slots = calloc(capacity, sizeof *ageing->counting.slots);
    ageing->spent.slots = calloc(capacity, sizeof *ageing->spent.slots);
    if (ageing->slots && ageing->counting.slots && ageing->spent.slots)
        return ageing;
    destroy(ageing);
    return NULL;
}

static void *create_lfu(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    return create(capacity, false);
}

static void *create_lrfu(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    return create(capacity, true);
}

void sf_ageing_tick(void *state)
{
    struct ageing *ageing = state;
    ageing->clock++;
}

const struct sf_policy sf_ageing_lfu = {
    .name = "lfu",
    .create = create_lfu,
    .destroy = destroy,
    .insert = insert,
    .hit = hit,
    .evict = evict,
    .remove = forget,
};

const struct sf_policy sf_ageing_lrfu = {
    .name = "lrfu",
    .create = create_lrfu,
    .destroy = destroy,
    .insert = insert,
    .hit = hit,
    .evict = evict,
    .remove = forget,
};
