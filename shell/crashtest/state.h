/* What a user would find on a disk: whether it is sound, and each file's bytes. */
#ifndef SF_SHELL_CRASHTEST_STATE_H
#define SF_SHELL_CRASHTEST_STATE_H

#include "formats/format.h"

struct crash_file {
    uint64_t inode;
    char name[16];
    size_t size;
    char *bytes;
};

struct crash_state {
    const struct sf_format *format; /* NULL if none is recognised */
    bool mounts, clean;
    size_t count;
    struct crash_file *files; /* in order of inode */
};

/* Only a lack of memory is a failure: all else is part of the state. */
int crash_state_read(struct sf_disk *disk, struct crash_state *state);
void crash_state_free(struct crash_state *state);

/* NULL if there is no such file. */
const struct crash_file *crash_state_find(const struct crash_state *state, uint64_t inode);

/* Either may be NULL, for a file that does not exist. */
bool crash_file_equals(const struct crash_file *a, const struct crash_file *b);

/* How many of its bytes the file had neither before nor after the command. */
size_t crash_file_stale_bytes(const struct crash_file *file, const struct crash_file *before,
                              const struct crash_file *after);

#endif
