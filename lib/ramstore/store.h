/* The store: files in RAM, within a number of bytes and of files.
 *
 * Each client joins it and gets a mounted format of its own, through which it
 * sees the shared files, its own staged writes, and what its commits evicted.
 * Clients may run at once; one client's calls come one at a time.
 * docs/store.md has the rules. */
#ifndef SF_RAMSTORE_STORE_H
#define SF_RAMSTORE_STORE_H

#include "formats/format.h"
#include "ramstore/locks.h"
#include "ramstore/settings.h"

int sf_store_new(const struct sf_store_settings *settings, struct sf_store **store);

/* Every client must have been unmounted. */
void sf_store_free(struct sf_store *store);

/* Adds a client. Unmounting `fs` takes it away again, and ends its locks. */
int sf_store_join(struct sf_store *store, struct sf_fs **fs);

/* The client has vanished: closing its files will commit nothing. */
void sf_store_abandon(struct sf_fs *fs);

/* An empty directory goes by itself. This makes one stay, as if the client had just made it. */
void sf_store_keep_if_empty(struct sf_fs *fs, sf_node directory);

struct sf_store_usage sf_store_measure(struct sf_store *store);

/* Gets one file, and returns false to stop. It must not call the store. */
typedef bool sf_store_file_fn(void *context, const char *path, uint64_t size, bool locked);
void sf_store_visit(struct sf_store *store, sf_store_file_fn *visit, void *context);

#endif
