/* The store's open files, and the writes that they have staged. */
#ifndef SF_RAMSTORE_STAGING_H
#define SF_RAMSTORE_STAGING_H

#include "ramstore/state.h"

/* The size as this client sees it, with what it has staged in its place. */
uint64_t sf_store_size_for(const struct store_client *client, const struct store_entry *file);

int sf_store_resize(struct store_client *client, struct store_entry *file, uint64_t size);

/* The format's operations. These take the store's mutex themselves. */
int sf_store_fs_open(struct sf_fs *fs, sf_node node, int flags, void **opened);
int sf_store_fs_close(struct sf_fs *fs, sf_node node, void *opened);
ssize_t sf_store_fs_read(struct sf_fs *fs, sf_node node, void *opened, void *data, size_t length,
                         uint64_t offset);
int sf_store_fs_write(struct sf_fs *fs, sf_node node, void *opened, const void *data, size_t length,
                      uint64_t offset, size_t *written);
int sf_store_fs_flush(struct sf_fs *fs, sf_node node, void *opened, bool durable);

#endif
