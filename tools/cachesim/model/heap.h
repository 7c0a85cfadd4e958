/* A binary heap of numbers, with the greatest at items[0]. The caller provides the room. */
#ifndef SF_TOOLS_CACHESIM_MODEL_HEAP_H
#define SF_TOOLS_CACHESIM_MODEL_HEAP_H

#include <stddef.h>
#include <stdint.h>

struct sim_heap {
    uint64_t *items;
    size_t count;
};

static inline void sim_heap_push(struct sim_heap *heap, uint64_t item)
{
    size_t place = heap->count++;
    for (; place > 0 && heap->items[(place - 1) / 2] < item; place = (place - 1) / 2)
        heap->items[place] = heap->items[(place - 1) / 2];
    heap->items[place] = item;
}

/* Puts `item` in the place of the greatest. */
static inline void sim_heap_replace(struct sim_heap *heap, uint64_t item)
{
    uint64_t *const items = heap->items;
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < heap->count; place = child) {
        child += child + 1 < heap->count && items[child + 1] > items[child];
        if (items[child] <= item)
            break;
        items[place] = items[child];
    }
    items[place] = item;
}

static inline void sim_heap_pop(struct sim_heap *heap)
{
    sim_heap_replace(heap, heap->items[--heap->count]);
}

#endif
