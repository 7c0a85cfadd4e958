/* A tree in a mounted volume, as one context's user may see and change it. */
#ifndef SF_ARCHIVE_TREE_VOLUME_H
#define SF_ARCHIVE_TREE_VOLUME_H

#include "archive/tree/tree.h"

/* With `make`, a missing top directory is made, as `mkdir -p` would. */
int sf_volume_tree_open(struct sf_context *context, const char *path, bool make,
                        struct sf_tree **tree);

#endif
