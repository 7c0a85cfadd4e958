/* The store: files in RAM, within a number of bytes and of files.
 *
 * Each client joins it and gets a mounted format of its own, through which it
 * sees the shared files, its own staged writes, and what its commits evicted.
 * Clients may run at once; one client's calls come one at a time.
 * docs/store.md has the rules. */
#ifndef SF_RAMSTORE_STORE_H
#define SF_RAMSTORE_STORE_H

#include "formats/format.h"

#include <sys/queue.h>

/* The directory in the root where a client finds the files that it evicted. */
#define SF_STORE_EVICTED ".evicted"

enum { SF_STORE_MOST_FILES = 1 << 24 };

enum sf_store_order { SF_STORE_FIFO, SF_STORE_LRU, SF_STORE_LFU, SF_STORE_LRFU };

enum sf_store_event { SF_STORE_EVICTION, SF_STORE_LOCK_EXPIRY };

struct sf_store_settings {
    uint64_t most_bytes;
    uint32_t most_files;
    enum sf_store_order order;
    int compression; /* a zlib level; 0 for none */
    uint64_t lock_timeout_ns;
    /* Told what happens to a file unasked. It may be NULL, and must not call the store. */
    void (*observe)(void *context, enum sf_store_event event, const char *path, uint64_t size);
    void *context;
};

struct sf_store_usage {
    uint64_t files;
    uint64_t bytes; /* after compression */
    uint64_t peak_files;
    uint64_t peak_bytes;
    uint64_t evictions;
};

struct sf_store;

int sf_store_new(const struct sf_store_settings *settings, struct sf_store **store);

/* Every client must have been unmounted. */
void sf_store_free(struct sf_store *store);

/* Adds a client. Unmounting `fs` takes it away again, and ends its locks. */
int sf_store_join(struct sf_store *store, struct sf_fs **fs);

/* The client has vanished: closing its files will commit nothing. */
void sf_store_abandon(struct sf_fs *fs);

struct sf_store_usage sf_store_measure(struct sf_store *store);

/* Gets one file, and returns false to stop. It must not call the store. */
typedef bool sf_store_file_fn(void *context, const char *path, uint64_t size, bool locked);
void sf_store_visit(struct sf_store *store, sf_store_file_fn *visit, void *context);

/* ---- Locks ---- */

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

#endif
