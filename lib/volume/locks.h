/* What the threads and open files of one volume share.
 *
 * A format's operations are each atomic, but a check and the change that it
 * allows are two, as are finding a file's end and writing there. A turn on a
 * node makes them one. Where files change unasked, the format keeps the order
 * and a turn waits for nothing. */
#ifndef SF_VOLUME_LOCKS_H
#define SF_VOLUME_LOCKS_H

#include "volume/volume.h"

#include <pthread.h>
#include <sys/queue.h>

struct sf_turn {
    pthread_mutex_t *first;
    pthread_mutex_t *second;
};

/* Waits for the turn of two nodes, which may be the same. A thread has one
 * turn at a time. */
int sf_turn_begin(struct sf_volume *volume, sf_node one, sf_node other, struct sf_turn *turn);
void sf_turn_end(const struct sf_turn *turn);

/* An open file, as the others on its node see it. */
struct sf_sharer {
    LIST_ENTRY(sf_sharer) link;
    struct sf_stripe *stripe;
    sf_node node;
    int lock;            /* LOCK_SH, LOCK_EX or 0 */
    atomic_bool is_gone; /* see sf_sharers_orphan */
};

int sf_sharer_join(struct sf_volume *volume, sf_node node, struct sf_sharer *sharer);
void sf_sharer_leave(struct sf_sharer *sharer);

/* As flock(2), with a valid operation. */
int sf_sharer_lock(struct sf_sharer *sharer, int operation);

/* In a turn: tells a node's open files that it is gone, so that they keep off
 * the next file to take its number. */
void sf_sharers_orphan(struct sf_volume *volume, sf_node node);

#endif
