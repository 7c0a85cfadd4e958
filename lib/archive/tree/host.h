/* A tree of the host's files. */
#ifndef SF_ARCHIVE_TREE_HOST_H
#define SF_ARCHIVE_TREE_HOST_H

#include "archive/tree/tree.h"

/* With `make`, a missing top directory is made, as `mkdir -p` would. */
int sf_host_tree_open(const char *path, bool make, const struct sf_copy *copy,
                      struct sf_tree **tree);

#endif
