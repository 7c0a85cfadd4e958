/* FS1920 as one directory, in which a file's name is its inode number. These are
 * the operations of formats/format.h. */
#ifndef SF_FORMATS_FS1920_DIRECTORY_H
#define SF_FORMATS_FS1920_DIRECTORY_H

#include "formats/format.h"

int sf_fs1920_getattr(struct sf_fs *base, sf_node node, struct stat *info);
int sf_fs1920_setattr(struct sf_fs *base, sf_node node, const struct stat *info, unsigned which);
int sf_fs1920_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node);
int sf_fs1920_readdir(struct sf_fs *base, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                      void *context);
int sf_fs1920_mknod(struct sf_fs *base, sf_node directory, const char *name,
                    const struct stat *info, const char *target, sf_node *node);
int sf_fs1920_unlink(struct sf_fs *base, sf_node directory, const char *name);

#endif
