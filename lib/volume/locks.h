/* Locks on nodes, and the table of open files.
 *
 * Each operation of a format is atomic, but a permission check and the change
 * that it allows are two operations, as are finding a file's end and writing
 * there. Locking the node makes them one. A volatile format orders its own
 * changes, so its nodes are not locked here. */
#ifndef SF_VOLUME_LOCKS_H
#define SF_VOLUME_LOCKS_H

#include "volume/volume.h"

#include <pthread.h>
#include <sys/queue.h>

struct sf_node_lock {
    pthread_mutex_t *first;
    pthread_mutex_t *second;
};

/* Locks two nodes, which may be the same. A thread holds one such lock at a time. */
int sf_lock_nodes(struct sf_volume *volume, sf_node one, sf_node other, struct sf_node_lock *lock);
void sf_unlock_nodes(const struct sf_node_lock *lock);

/* An open file, as the others on its node see it. */
struct sf_open_entry {
    LIST_ENTRY(sf_open_entry) link;
    struct sf_stripe *stripe;
    sf_node node;
    int lock;            /* LOCK_SH, LOCK_EX or 0 */
    atomic_bool is_gone; /* see sf_mark_removed */
};

int sf_open_table_add(struct sf_volume *volume, sf_node node, struct sf_open_entry *entry);
void sf_open_table_remove(struct sf_open_entry *entry);

/* As flock(2), with a valid operation. */
int sf_open_table_flock(struct sf_open_entry *entry, int operation);

/* Tells a node's open files that it is gone, so that they do not touch the next
 * file to take its number. The caller has locked its directory. */
void sf_mark_removed(struct sf_volume *volume, sf_node node);

#endif
