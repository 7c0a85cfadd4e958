/* The order in which changes reach the device.
 *
 * The cache may write a dirty block at any moment, and we may be killed at any
 * other. e2fsck then rebuilds bitmaps and counts, but it believes pointers: it
 * would "mend" one file's data if another still called that block its indirect
 * block. Five rules keep every synced file whole and named:
 *
 * 1. The superblock says "not clean" before anything else changes.
 * 2. An inode stays in RAM until a commit, which first writes what it points to.
 * 3. An indirect block points only to pointers or entries that are on the device.
 * 4. A freed block or inode is not reused until a commit has followed.
 * 5. A file's new name is committed before it loses an old one. */
#ifndef SF_FORMATS_EXT_COMMIT_H
#define SF_FORMATS_EXT_COMMIT_H

#include "formats/ext/metadata/state.h"

/* Rule 1. */
int sf_ext_mark_pending(struct ext *fs);

/* Rule 2. Writes all metadata, but no regular file's data. It may be called in
 * the middle of a change, so mark an inode dirty again after each step. If it
 * fails, nothing is lost. */
int sf_ext_commit(struct ext *fs);

/* Writes everything, and marks the volume clean if it is. */
int sf_ext_commit_all(struct ext *fs);

/* Rule 4. Takes from 1 to `wanted` adjacent numbers, or fails with ENOSPC. */
int sf_ext_allocate(struct ext *fs, struct pool *pool, uint32_t wanted, struct run *run);

int sf_ext_fail_full(const struct pool *pool);

#endif
