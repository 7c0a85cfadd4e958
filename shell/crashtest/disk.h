/* The crash test's two copies of a disk, both in memory.
 *
 * The script runs on `live`, and each write to it is logged. Replaying the log
 * onto `cut`, a block at a time, gives the disk as a power cut would leave it. */
#ifndef SF_SHELL_CRASHTEST_DISK_H
#define SF_SHELL_CRASHTEST_DISK_H

#include "disk/disk.h"
#include "shell/repl/shell.h"

struct crash_write {
    struct crash_write *next;
    uint64_t offset, length;
    bool zeros; /* format's erasing, which counts as one write */
    char bytes[];
};

struct crash_disk {
    struct sf_device *live, *cut;
    struct crash_write *first, **end;
};

/* Copies the image, which is only read; a missing one is `nblocks` of zeros. */
int crash_disk_load(struct crash_disk *copies, const struct shell *shell, uint64_t nblocks);
void crash_disk_free(struct crash_disk *copies);

/* The disk for the script. */
int crash_disk_open_live(struct crash_disk *copies, const struct sf_options *options,
                         struct sf_disk **disk);

/* A look at the cut copy; or with `running`, the script's disk, at what that would
 * hold once its cache was flushed. Closing a view undoes what was written to it. */
int crash_disk_open_view(struct crash_disk *copies, struct sf_disk *running, struct sf_disk **disk);

/* Moves the oldest logged write onto the cut copy, and says where it went.
 * Returns 1, or 0 if the log is empty. */
int crash_disk_replay(struct crash_disk *copies, char *where, size_t size);

#endif
