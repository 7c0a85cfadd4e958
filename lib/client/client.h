/* What the files of the store's client share. docs/store.md says how each
 * operation travels in 9P. */
#ifndef SF_CLIENT_CLIENT_H
#define SF_CLIENT_CLIENT_H

#include "ninep/requests.h"

struct sf_client {
    struct sf_9p_session *session;
    pthread_mutex_t mutex;
    void *open_files; /* a tsearch tree, by name */
};

/* The store's name for `path`: absolute, with no empty name, "." or "..". The
 * host's files are not consulted, as they need not exist. */
int sf_client_name(const char *path, char name[static PATH_MAX]);

/* Reads one whole version of the file at `path` into new memory. */
int sf_client_fetch(const struct sf_9p_fid *root, const char *path, void **data, size_t *size);

#endif
