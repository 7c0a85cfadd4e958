/* The store's locks: one owner a file, and a queue of those who wait for it. */
#ifndef SF_RAMSTORE_LOCKS_H
#define SF_RAMSTORE_LOCKS_H

#include "formats/format.h"
#include "ramstore/settings.h"

#include <sys/queue.h>

/* A place in the queue for a lock. The caller owns it, and sets `answer`. */
struct sf_store_waiter {
    /* Gets 0 with the lock, or -ENOENT. It runs on any thread, and must not call the store. */
    void (*answer)(struct sf_store_waiter *waiter, int err);
    struct store_client *client;
    struct store_entry *file; /* NULL once answered */
    TAILQ_ENTRY(sf_store_waiter) link;
};

enum { SF_STORE_QUEUED = 1 };

/* EDEADLK if the client has the lock or awaits it. If another has it: EBUSY
 * without a `waiter`, and with one SF_STORE_QUEUED. */
int sf_store_take_lock(struct sf_fs *fs, sf_node node, struct sf_store_waiter *waiter);

/* ENOLCK if nobody has the lock, EBUSY if another has. */
int sf_store_drop_lock(struct sf_fs *fs, sf_node node);

/* Takes a waiter from its queue. Returns false if it is in none, as once it is answered. */
bool sf_store_stop_waiting(struct sf_fs *fs, struct sf_store_waiter *waiter);

bool sf_store_is_locked_by_another(struct sf_fs *fs, sf_node node);

/* Ends the locks that by `now_ns`, of sf_now_ns, have been idle for too long. */
void sf_store_expire_locks(struct sf_store *store, uint64_t now_ns);

/* ---- For the store's other parts, with its mutex held ---- */

/* ENOENT if the file has gone, EBUSY if another has locked it. Counts as using one's own lock. */
int sf_store_admit(struct store_client *client, struct store_entry *file);

/* The same, and ENOLCK unless the client has the lock. */
int sf_store_admit_owner(struct store_client *client, struct store_entry *file);

void sf_store_grant_lock(struct store_client *client, struct store_entry *file);

/* The lock goes to the first waiter, or to nobody. */
void sf_store_pass_lock(struct sf_store *store, struct store_entry *file);

/* The file is going: its waiters are told so. */
void sf_store_end_lock(struct sf_store *store, struct store_entry *file);

#endif
