/* The store as a volume: a root directory with one file in it. All are as
 * format.h has them. */
#ifndef SF_FORMATS_MESSAGES_FILE_H
#define SF_FORMATS_MESSAGES_FILE_H

#include "formats/format.h"

int sf_messages_statfs(struct sf_fs *fs, struct statvfs *info);
int sf_messages_getattr(struct sf_fs *fs, sf_node node, struct stat *info);
int sf_messages_lookup(struct sf_fs *fs, sf_node directory, const char *name, sf_node *node);
int sf_messages_readdir(struct sf_fs *fs, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                        void *context);
int sf_messages_open(struct sf_fs *fs, sf_node node, int flags, void **handle);
int sf_messages_close(struct sf_fs *fs, sf_node node, void *handle);
ssize_t sf_messages_read(struct sf_fs *fs, sf_node node, void *handle, void *data, size_t length,
                         uint64_t offset);

#endif
