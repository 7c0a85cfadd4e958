/* Turns entries into a tree. */
#ifndef SF_ARCHIVE_TREE_EXTRACT_H
#define SF_ARCHIVE_TREE_EXTRACT_H

#include "archive/tree/tree.h"

/* A sink that makes the entries in `tree`. Call its `finish` after the last of them. */
int sf_extractor_new(struct sf_tree *tree, struct sf_copy *copy, struct sf_sink **sink);
void sf_extractor_free(struct sf_sink *sink);

#endif
