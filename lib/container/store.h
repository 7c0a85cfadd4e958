/* The files of an image, which lie in a directory or in a tar archive. */
#ifndef SF_CONTAINER_STORE_H
#define SF_CONTAINER_STORE_H

#include "archive/entry.h"
#include "compress/stream.h"

enum { SF_STORE_MAX_FILES = 1 << 16 };

struct sf_store;

/* A file's bytes. Close it after any stream of them. */
struct sf_blob {
    int fd;
    uint64_t offset, size;
};

/* An archive that is compressed, or in a pipe, is first copied to the temporary directory. */
int sf_store_open(const char *path, struct sf_copy *copy, struct sf_store **store);
/* Accepts NULL. */
void sf_store_close(struct sf_store *store);

bool sf_store_has(const struct sf_store *store, const char *path);

/* ENOENT if the file is missing. */
int sf_blob_open(const struct sf_store *store, const char *path, struct sf_blob *blob);
void sf_blob_close(const struct sf_blob *blob);

#endif
