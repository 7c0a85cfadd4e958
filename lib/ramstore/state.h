/* What the parts of the store share. One mutex guards all of it, and the calls
 * between the parts need it held, unless they say otherwise. */
#ifndef SF_RAMSTORE_STATE_H
#define SF_RAMSTORE_STATE_H

#include "formats/format.h"
#include "ramstore/content.h"
#include "ramstore/settings.h"

#include <limits.h>
#include <pthread.h>
#include <sys/queue.h>
#include <time.h>

enum {
    STORE_DEEPEST = 256,           /* names in a path */
    STORE_KEPT_DIRECTORIES = 1024, /* made or emptied by one client */
    /* A client may stage this much, or the store's size if that is more. */
    STORE_CLIENT_SHARE = 256 << 20,
    /* All staged bytes together stay within this many shares, and so do all evicted ones. */
    STORE_SHARES = 8,
    STORE_WIDEST_GAP = 64 << 20 /* zeros that one write or truncation may add */
};

TAILQ_HEAD(store_entries, store_entry);

struct store_child {
    uint64_t id;
    struct store_entry *entry; /* NULL once it has gone */
};

struct store_directory {
    void *by_name; /* a tsearch tree of entries */
    struct store_child *by_id;
    size_t used;
    size_t capacity;
    size_t live;
};

struct store_lock {
    struct store_client *owner;
    uint64_t used_at_ns;
    TAILQ_HEAD(, sf_store_waiter) waiters;
    TAILQ_ENTRY(store_entry) of_owner;
    TAILQ_ENTRY(store_entry) by_idleness;
};

/* A file or a directory, and its address is its node. A directory lasts while
 * something is in it or holds it. */
struct store_entry {
    const char *name;
    uint64_t id;                /* its inode number, never reused */
    struct store_entry *parent; /* NULL for the root, and once it has gone */
    uint64_t holds;
    uint32_t keepers; /* clients that have this directory among their `kept` */
    struct timespec changed;
    bool is_directory;
    struct store_client *evictor; /* the client in whose evicted directory it lies, or NULL */

    struct store_directory directory;

    struct sf_content content;
    uint64_t commits;
    uint64_t replacements; /* the commits that were not appends */
    bool counted;          /* against the limits: from its first commit until it goes */
    uint32_t slot;
    struct store_lock lock;
    LIST_HEAD(, store_handle) handles;
    TAILQ_ENTRY(store_entry) of_evictor;
    TAILQ_ENTRY(store_entry) of_any_evictor;
};

/* Evicted files that have not been fetched, oldest first. */
struct store_evictions {
    struct store_entries files;
    uint64_t count;
    uint64_t bytes;
};

struct store_client {
    struct sf_fs fs;
    struct sf_store *store;
    bool abandoned;
    uint64_t staged;
    struct store_entries locks;
    struct store_entry *evicted; /* its private directory */
    struct store_evictions unfetched;
    struct store_entry *kept[STORE_KEPT_DIRECTORIES]; /* oldest first */
    size_t kept_count;
};

/* Which file goes next. */
struct store_ranking {
    const struct sf_policy *policy;
    void (*age)(void *state); /* or NULL */
    void *state;
    struct store_entry **files; /* by slot */
    uint32_t *free_slots;
    uint32_t free_count;
    uint32_t slots_used;
    struct store_entry *spared; /* the policy's choice, if that was the file being committed */
};

struct sf_store {
    struct sf_store_settings settings;
    pthread_mutex_t mutex;
    struct store_entry *root;
    uint64_t last_id;
    struct sf_store_usage usage;
    uint64_t staged;
    struct store_ranking ranking;
    struct store_evictions unfetched;
    struct store_entries locks; /* longest idle first */
};

static inline struct store_entry *store_entry_of(sf_node node)
{
    return (struct store_entry *)(uintptr_t)node;
}

static inline struct store_client *store_client_of(struct sf_fs *fs)
{
    return (struct store_client *)fs;
}

static inline uint64_t store_share(const struct sf_store *store)
{
    const uint64_t bytes = store->settings.most_bytes;
    return bytes > STORE_CLIENT_SHARE ? bytes : STORE_CLIENT_SHARE;
}

#endif
