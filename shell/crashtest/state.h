/* What a user would find on a disk: whether it is sound, and each file's bytes. */
#ifndef SF_SHELL_CRASHTEST_STATE_H
#define SF_SHELL_CRASHTEST_STATE_H

#include "formats/format.h"

/* One name of a file of any kind. */
struct crash_file {
    uint64_t inode, links;
    char *name; /* the path from the root, without its first slash */
    mode_t mode;
    uid_t uid;
    gid_t gid;
    size_t size;
    char *bytes; /* of a regular file, or a symlink's target */
};

struct crash_state {
    const struct sf_format *format; /* NULL if none is recognised */
    bool mounts, clean;
    size_t count, room;
    struct crash_file *files; /* in order of inode */
    uint64_t bytes;           /* in all of them */
};

/* Mounts the disk, which recovers a journal, and checks it. `mounted_as` is the format
 * that the script last mounted, or NULL. Only a lack of memory or too much data is a
 * failure: all else is part of the state. */
int crash_state_read(struct sf_disk *disk, const char *mounted_as, struct crash_state *state);

/* The files as the running script sees them, taken to be sound. It sets no format. */
int crash_state_read_mounted(struct sf_volume *volume, struct crash_state *state);

void crash_state_free(struct crash_state *state);

static inline bool crash_state_is_journalled(const struct crash_state *state)
{
    return state->format && (state->format->traits & SF_TRAIT_JOURNALLED);
}

/* Whether the format needs another program after a crash, and so promises nothing. */
static inline bool crash_state_needs_fsck(const struct crash_state *state)
{
    return state->format && state->format->fsck && !crash_state_is_journalled(state);
}

/* Any name of this inode, or NULL. */
const struct crash_file *crash_state_find(const struct crash_state *state, uint64_t inode);

/* Compares all but names. Either may be NULL, for a file that does not exist. */
bool crash_file_equals(const struct crash_file *a, const struct crash_file *b);

/* Whether `file`, which may be NULL, has this byte at this offset. */
static inline bool crash_file_has(const struct crash_file *file, size_t at, char byte)
{
    return file && at < file->size && file->bytes[at] == byte;
}

#endif
