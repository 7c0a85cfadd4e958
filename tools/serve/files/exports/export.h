/* What the file server serves: an image or the store.
 *
 * Each client gets a volume, on which the protocol does all its work. Only what
 * a volume cannot do is in this table, and that is mostly locks that wait. */
#ifndef SF_TOOLS_SERVE_FILES_EXPORTS_EXPORT_H
#define SF_TOOLS_SERVE_FILES_EXPORTS_EXPORT_H

#include "ninep/protocol.h"
#include "ramstore/store.h"
#include "tools/serve/files/log/log.h"

/* Whose a lock is: a process's, as with fcntl(2), or an open file's, as with flock(2). */
struct files_owner {
    uint64_t connection;
    uint64_t client; /* a hash of the name of the process's host */
    uint32_t process;
    const struct sf_file *file; /* or NULL for a process */
};

/* A lock that is asked for, or one that is in its way. */
struct files_lock {
    struct sf_volume *volume;
    sf_node node;
    const struct sf_file *file; /* the open file that asks, or NULL */
    struct files_owner owner;
    enum sf_9p_lock_type type;
    uint64_t first; /* its bytes */
    uint64_t last;
    uint32_t process; /* to tell those whom it holds up */
    bool skips_queue; /* only held locks are in its way */
};

/* A place in the queue for a lock. The caller owns it, and sets `answer`. */
struct files_waiter {
    struct sf_store_waiter in_store;
    TAILQ_ENTRY(files_waiter) in_image;
    bool is_in_image;
    struct files_lock lock;
    /* Gets 0 with the lock. It runs on any thread, and must not call the export. */
    void (*answer)(struct files_waiter *waiter, int err);
};

enum { FILES_QUEUED = SF_STORE_QUEUED };

struct files_export {
    const struct files_export_ops *ops;
};

struct files_export_ops {
    int (*join)(struct files_export *export, struct sf_volume **volume);
    /* A client has gone: before its files are closed, and after. Both may be NULL. */
    void (*abandon)(struct sf_volume *volume);
    void (*leave)(struct sf_volume *volume);

    /* Takes or ends a lock. If another is in the way: EAGAIN without a `waiter`,
     * which holds a copy of `lock`, and with one FILES_QUEUED. */
    int (*set_lock)(struct files_export *export, const struct files_lock *lock,
                    struct files_waiter *waiter);
    /* Changes `lock` to one that is in its way, or its type to SF_9P_LOCK_UNLOCK. */
    void (*test_lock)(struct files_export *export, struct files_lock *lock);
    /* Returns false if the waiter is in no queue, as once it is answered. */
    bool (*stop_waiting)(struct files_export *export, struct files_waiter *waiter);
    /* Ends the locks that were taken through a file that is being closed. May be NULL. */
    void (*end_locks)(struct files_export *export, sf_node node, const struct sf_file *file);

    /* The client has removed a name from this directory, and expects the directory to
     * stay. May be NULL. */
    void (*keep_directory)(struct sf_volume *volume, sf_node directory);

    /* Runs a few times a second. May be NULL. */
    void (*tick)(struct files_export *export);
    /* Its part of the live view, with at most `files` lines that name a file. */
    void (*show)(struct files_export *export, FILE *out, unsigned files);
    /* Flushes and frees, after the last client. `summary` may be NULL. */
    int (*close)(struct files_export *export, FILE *summary);
};

struct files_image {
    const char *path;
    const struct sf_options *options;
    const char *format; /* for a blank image, or NULL */
    uint64_t blocks;    /* for a missing one, or 0 */
};

int files_export_image(const struct files_image *source, struct files_export **export);
int files_export_store(const struct sf_store_settings *settings, struct files_log *log,
                       struct files_export **export);

#endif
