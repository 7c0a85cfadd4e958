/* Queues of slot numbers, from oldest to newest, with every step in constant
 * time. The links live in an array of the caller's, indexed by slot, which
 * queues may share as long as no slot is in two of them. */
#ifndef SF_BASE_QUEUE_H
#define SF_BASE_QUEUE_H

#include "base/slotmap.h"

struct sf_link {
    uint32_t older, newer; /* SF_NO_SLOT at the ends */
};

struct sf_queue {
    struct sf_link *links;
    uint32_t oldest, newest; /* SF_NO_SLOT if it is empty */
    uint32_t length;
};

static inline struct sf_queue sf_queue_on(struct sf_link *links)
{
    return (struct sf_queue){links, SF_NO_SLOT, SF_NO_SLOT, 0};
}

/* Makes two slots neighbours. SF_NO_SLOT stands for the end of the queue. */
static inline void sf_queue_join(struct sf_queue *queue, uint32_t older, uint32_t newer)
{
    *(older == SF_NO_SLOT ? &queue->oldest : &queue->links[older].newer) = newer;
    *(newer == SF_NO_SLOT ? &queue->newest : &queue->links[newer].older) = older;
}

/* The slot that follows `slot`; after SF_NO_SLOT comes the oldest. */
static inline uint32_t sf_queue_after(const struct sf_queue *queue, uint32_t slot)
{
    return slot == SF_NO_SLOT ? queue->oldest : queue->links[slot].newer;
}

static inline void sf_queue_insert_after(struct sf_queue *queue, uint32_t older, uint32_t slot)
{
    sf_queue_join(queue, slot, sf_queue_after(queue, older));
    sf_queue_join(queue, older, slot);
    queue->length++;
}

/* Adds `slot` as the newest. */
static inline void sf_queue_push(struct sf_queue *queue, uint32_t slot)
{
    sf_queue_join(queue, queue->newest, slot);
    sf_queue_join(queue, slot, SF_NO_SLOT);
    queue->length++;
}

/* Takes `slot` out, and returns it. */
static inline uint32_t sf_queue_take(struct sf_queue *queue, uint32_t slot)
{
    sf_queue_join(queue, queue->links[slot].older, queue->links[slot].newer);
    queue->length--;
    return slot;
}

/* Makes `slot`, which is in the queue, the newest. */
static inline void sf_queue_renew(struct sf_queue *queue, uint32_t slot)
{
    sf_queue_push(queue, sf_queue_take(queue, slot));
}

#endif
