/* The names in a directory of the image, in order, and walks of a tree of them. */
#ifndef SF_SHELL_REPL_LISTING_H
#define SF_SHELL_REPL_LISTING_H

#include "shell/repl/shell.h"

#include <limits.h>

struct listing {
    char **names;
    size_t count, capacity;
};

/* After a failure there is nothing to free. */
int listing_read(struct shell *shell, const char *directory, struct listing *listing);
int listing_add(struct listing *listing, const char *name);
void listing_free(struct listing *listing);

/* Searches a listing that was read from a volume with names. */
bool listing_has(const struct listing *listing, const char *name);

/* Walks depth first, and follows no symlink. A failure is reported where it
 * happens, and the walk goes on. The hooks find their subject in `path`, and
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
