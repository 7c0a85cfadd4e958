/* Tar archives, compressed or not, through libarchive. Without that library
 * both calls fail with ELIBACC. */
#ifndef SF_ARCHIVE_TAR_H
#define SF_ARCHIVE_TAR_H

#include "archive/tree/tree.h"

/* Gives `sink` the members of the archive that `fd` reads. If `spool` is not
 * -1, all that is read is copied there. `name` is for messages. */
int sf_tar_read(int fd, int spool, const char *name, struct sf_copy *copy, struct sf_sink *sink);

/* Writes `tree` to `fd` in the pax format. `filter` is NULL, or libarchive's
 * name for a compression. */
int sf_tar_write(struct sf_tree *tree, struct sf_copy *copy, int fd, const char *filter);

#endif
