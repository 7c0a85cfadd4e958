/* One queue of slots, as the state of a policy. free() destroys it. */
#include "cache/policies/line.h"

#include "base/queue.h"

#include <stdlib.h>

struct line {
    struct sf_queue queue;
    struct sf_link links[];
};

void *sf_line_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct line *line = malloc(sizeof *line + capacity * sizeof line->links[0]);
    if (line)
        line->queue = sf_queue_on(line->links);
    return line;
}

void sf_line_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    struct line *line = state;
    sf_queue_push(&line->queue, slot);
}

void sf_line_renew(void *state, uint32_t slot)
{
    struct line *line = state;
    sf_queue_renew(&line->queue, slot);
}

uint32_t sf_line_evict_oldest(void *state, uint64_t incoming)
{
    (void)incoming;
    struct line *line = state;
    return sf_queue_take(&line->queue, line->queue.oldest);
}

uint32_t sf_line_evict_newest(void *state, uint64_t incoming)
{
    (void)incoming;
    struct line *line = state;
    return sf_queue_take(&line->queue, line->queue.newest);
}

void sf_line_remove(void *state, uint32_t slot)
{
    struct line *line = state;
    sf_queue_take(&line->queue, slot);
}
