/* Finds paths in a tree, one name at a time. */
#ifndef SF_ARCHIVE_TREE_CURSOR_H
#define SF_ARCHIVE_TREE_CURSOR_H

#include "archive/tree/tree.h"

enum { SF_USUAL_DIRECTORY_MODE = S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH };

/* An open directory. It is kept between entries, as neighbours come together.
 * Start it with only `tree` set, and end it with sf_cursor_rewind. */
struct sf_cursor {
    struct sf_tree *tree;
    size_t length; /* of `path`; 0 at the top of the tree */
    struct sf_item directory;
    char path[PATH_MAX];
    char resolved[PATH_MAX];
};

enum sf_cursor_flags {
    SF_CURSOR_MAKE = 1,  /* makes the directories that are missing */
    SF_CURSOR_FOLLOW = 2 /* follows symlinks, as if the top of the tree were the root */
};

/* Moves to the directory that holds `path`, and aims `item` at the last name,
 * which is not looked up. item->path has no symlink before that name, and lasts
 * until the next move. */
int sf_cursor_seek(struct sf_cursor *cursor, const char *path, unsigned flags,
                   struct sf_item *item);
void sf_cursor_rewind(struct sf_cursor *cursor);

#endif
