/* A host file that takes its name only once it is whole. Until then whatever
 * has that name is untouched, and a failure, even a kill, leaves nothing behind
 * where the host has nameless files. */
#ifndef SF_ARCHIVE_TEMPORARY_H
#define SF_ARCHIVE_TEMPORARY_H

#include <limits.h>
#include <stdbool.h>

struct sf_temporary {
    int fd;
    char path[PATH_MAX]; /* opens the same file */

    bool has_name;
    char interim_name[PATH_MAX];
    char final_name[PATH_MAX];
};

/* If `path` is a symlink to a file, that file is what will be replaced. */
int sf_temporary_begin(struct sf_temporary *temporary, const char *path);

/* Gives the file its name if `err` is 0, and otherwise discards it and
 * returns `err`. Without `replace`, a file that has the name by now is EEXIST. */
int sf_temporary_end(struct sf_temporary *temporary, int err, bool replace);

#endif
