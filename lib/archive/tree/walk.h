/* Turns a tree into entries. */
#ifndef SF_ARCHIVE_TREE_WALK_H
#define SF_ARCHIVE_TREE_WALK_H

#include "archive/tree/tree.h"

/* Gives `sink` every file, directories before what they hold, in the order of their names. */
int sf_walk_tree(struct sf_tree *tree, struct sf_copy *copy, struct sf_sink *sink);

#endif
