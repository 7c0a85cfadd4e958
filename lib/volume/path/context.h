/* A context: who acts, and where relative paths start. */
#ifndef SF_VOLUME_PATH_CONTEXT_H
#define SF_VOLUME_PATH_CONTEXT_H

#include "volume/path/walk.h"

#include <pthread.h>

struct sf_context {
    pthread_rwlock_t
        lock; /* a call reads it from start to end, to see one user and one directory */
    struct sf_caller caller;
    gid_t *groups;
    sf_node root;
    sf_node cwd;
};

/* What a path leads to. */
struct sf_found {
    sf_node node; /* held */
    struct stat info;
};

/* Both need the context's lock. A trailing slash follows a last symlink anyway. */
int sf_context_walk(const struct sf_context *context, const char *path, struct sf_walk *walk);
int sf_context_find(const struct sf_context *context, const char *path, int flags,
                    struct sf_found *found);

#endif
