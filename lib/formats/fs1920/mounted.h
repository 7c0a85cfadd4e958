/* A mounted FS1920. Only the superblock and the bitmaps live in RAM: each call
 * reads its inode from the disk, and has written it back before it returns. */
#ifndef SF_FORMATS_FS1920_MOUNTED_H
#define SF_FORMATS_FS1920_MOUNTED_H

#include "base/keylock.h"
#include "formats/format.h"
#include "formats/fs1920/scan.h"

#include <time.h>

enum { FS1920_ROOT = 1, FS1920_READERS_FOLLOWED = 64 };

struct fs1920 {
    struct sf_fs base;
    struct fs1920_superblock super;
    struct fs1920_usage used; /* the bitmaps of inodes and of blocks */
    pthread_mutex_t used_mutex;
    struct sf_keylock files; /* a readers-writer lock for each inode */

    /* For rescan.c: the program wrote the table itself, and so gave a block two owners. */
    atomic_bool bitmaps_are_stale, has_shared_blocks;
    /* For readahead.c: where recent reads ended, by inode. */
    _Atomic uint64_t read_ends[FS1920_READERS_FOLLOWED];
    /* For directory.c: these stand in for the times and owners that are not stored. */
    time_t mounted_at;
    uid_t mounted_by;
    gid_t mounted_by_group;
};

static inline struct fs1920 *sf_fs1920_of(struct sf_fs *fs)
{
    return (struct fs1920 *)fs;
}

#endif
