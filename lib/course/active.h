/* The active disk, which disk.c owns and the other course APIs stand on. */
#ifndef SF_COURSE_ACTIVE_H
#define SF_COURSE_ACTIVE_H

#include "libfs.h"

/* NULL with no disk. */
struct sf_disk *sf_active_disk(void);

/* disk_init with given options; `nblocks` as sf_disk_open takes it. */
int sf_active_open(const char *path, uint64_t nblocks, const struct sf_options *options);

#endif
