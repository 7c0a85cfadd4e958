/* Turns a tree into a tar archive in the pax format, as GNU tar writes it. */
#ifndef SF_ARCHIVE_TAR_WRITE_H
#define SF_ARCHIVE_TAR_WRITE_H

#include "archive/tree/tree.h"

/* `compression` is NULL, or a name such as "gzip". */
int sf_tar_write(struct sf_tree *tree, struct sf_copy *copy, int fd, const char *compression);

#endif
