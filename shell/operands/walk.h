/* Visits a tree of directories in the image. */
#ifndef SF_SHELL_OPERANDS_WALK_H
#define SF_SHELL_OPERANDS_WALK_H

#include "shell/repl/listing.h"

#include <limits.h>

/* Walks depth first, and follows no symlink. A failure is reported where it
 * happens, and the walk goes on. The hooks find their file in `path`, and
 * any of them may be NULL. */
struct walk {
    struct shell *shell;
    int (*enter_directory)(struct walk *walk, const struct listing *listing);
    int (*leave_directory)(struct walk *walk); /* only if all went well inside it */
    int (*visit_file)(struct walk *walk);      /* anything but a directory */
    bool top_only;                             /* enter the first directory, and go no further */
    const void *how;

    char path[PATH_MAX];
    void *seen; /* the directories met so far, as a search tree */
    uint64_t failures;
};

int walk_tree(struct walk *walk, const char *directory);

#endif
