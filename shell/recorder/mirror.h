/* A copy of the image that gets the same writes, so that what the disk holds can
 * be read at any step without touching the real disk or its counters. */
#ifndef SF_SHELL_RECORDER_MIRROR_H
#define SF_SHELL_RECORDER_MIRROR_H

#include "formats/format.h"
#include "shell/recorder/events.h"
#include "shell/repl/shell.h"

enum { MIRROR_MOST_BLOCKS = 1024 };

struct block_owner {
    enum sf_block_role role;
    uint32_t inode, index; /* the file, and which of its blocks this is */
};

struct file_size {
    uint32_t inode;
    int64_t size; /* negative if the inode is damaged */
};

/* What the page shows of the disk. */
struct contents {
    const char *format; /* NULL if it is not formatted */
    uint64_t inodes;
    struct block_owner owners[MIRROR_MOST_BLOCKS];
    struct file_size *files; /* in order of inode */
    size_t file_count;
};

struct mirror {
    struct sf_disk *disk;     /* read-only and uncached */
    struct sf_device *device; /* under that disk, and written behind its back */
    const char *mounted_as;   /* the format that the shell last mounted, or NULL */
    struct contents printed;
};

/* Call it before the image is opened. */
int mirror_open(struct mirror *mirror, const struct shell *shell, uint64_t nblocks);
void mirror_close(struct mirror *mirror);

/* Carries out an event. Returns 1 if that may have changed the inodes, and otherwise 0. */
int mirror_apply(struct mirror *mirror, const struct event *event);

/* Prints a JSON object with what has changed since the last call. Fails with
 * ENOTSUP for a format that the page cannot show. */
int mirror_print_changes(struct mirror *mirror, FILE *out);

#endif
