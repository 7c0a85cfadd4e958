/* What the parts of the store share. One mutex guards all of it, and the calls
 * here need it held, except for the format's operations at the end. */
#ifndef SF_RAMSTORE_STATE_H
#define SF_RAMSTORE_STATE_H

#include "ramstore/content.h"
#include "ramstore/store.h"

#include <limits.h>
#include <pthread.h>
#include <time.h>

enum {
    STORE_DEEPEST = 256,           /* names in a path */
    STORE_KEPT_DIRECTORIES = 1024, /* made by one client, and still empty */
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
    struct timespec changed;
    bool is_directory;
    struct store_client *heir; /* the client in whose evicted directory it lies, or NULL */

    struct store_directory directory;

    struct sf_content content;
    uint64_t commits;
    uint64_t replacements; /* the commits that were not appends */
    bool counted;          /* against the limits: from its first commit until it goes */
    uint32_t slot;
    struct store_lock lock;
    LIST_HEAD(, store_handle) handles;
    TAILQ_ENTRY(store_entry) of_heir;
    TAILQ_ENTRY(store_entry) of_any_heir;
};

/* Evicted files that have not been fetched, oldest first. */
struct store_legacy {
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
    struct store_legacy legacy;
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
    struct store_legacy legacy;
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

/* ---- tree.c ---- */

/* Makes an entry with one hold, in `parent` unless that is NULL. */
int sf_store_make_entry(struct sf_store *store, struct store_entry *parent, const char *name,
                        bool is_directory, struct store_entry **made);
struct store_entry *sf_store_find_entry(const struct store_entry *directory, const char *name);

/* The first child whose id is at least `id`, or NULL. */
struct store_entry *sf_store_next_entry(const struct store_entry *directory, uint64_t id);

/* Each frees what nothing needs any more, the directories above included. */
void sf_store_detach_entry(struct store_entry *entry);
void sf_store_release_entry(struct store_entry *entry, uint64_t holds);

void sf_store_path_of(const struct store_entry *entry, char path[PATH_MAX]);

/* ---- space.c ---- */

int sf_store_start_ranking(struct sf_store *store);
void sf_store_end_ranking(struct sf_store *store);

/* The file was read or locked. */
void sf_store_note_use(struct sf_store *store, struct store_entry *file);

/* Counts a commit that changed the file from `old_bytes`, and evicts others to make room. */
void sf_store_note_commit(struct store_client *client, struct store_entry *file,
                          uint64_t old_bytes);

/* Ends a file, or a directory and all in it. */
void sf_store_discard(struct sf_store *store, struct store_entry *entry);

void sf_store_report(const struct sf_store *store, enum sf_store_event event,
                     const struct store_entry *file);

/* ---- locks.c ---- */

/* ENOENT if the file has gone, EBUSY if another has locked it. Counts as using one's own lock. */
int sf_store_admit(struct store_client *client, struct store_entry *file);

/* The same, and ENOLCK unless the client has the lock. */
int sf_store_admit_owner(struct store_client *client, struct store_entry *file);

void sf_store_grant_lock(struct store_client *client, struct store_entry *file);

/* The lock goes to the first waiter, or to nobody. */
void sf_store_pass_lock(struct sf_store *store, struct store_entry *file);

/* The file is going: its waiters are told so. */
void sf_store_end_lock(struct sf_store *store, struct store_entry *file);

/* ---- staging.c ---- */

/* The size as this client sees it, with what it has staged in its place. */
uint64_t sf_store_size_for(const struct store_client *client, const struct store_entry *file);

int sf_store_resize(struct store_client *client, struct store_entry *file, uint64_t size);

int sf_store_fs_open(struct sf_fs *fs, sf_node node, int flags, void **opened);
int sf_store_fs_close(struct sf_fs *fs, sf_node node, void *opened);
ssize_t sf_store_fs_read(struct sf_fs *fs, sf_node node, void *opened, void *data, size_t length,
                         uint64_t offset);
int sf_store_fs_write(struct sf_fs *fs, sf_node node, void *opened, const void *data, size_t length,
                      uint64_t offset, size_t *written);
int sf_store_fs_flush(struct sf_fs *fs, sf_node node, void *opened, bool durable);

#endif
