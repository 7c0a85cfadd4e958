/* Committing: how the running transaction reaches the device.
 *
 * With a journal, a commit writes the data of the files that changed, then the
 * transaction to the log, and only then lets the cache write its blocks to their places.
 * That is ordered mode: after a crash the volume is as it was at some commit, and no
 * file has blocks that still hold another's bytes. A transaction that frees metadata is
 * followed by a checkpoint before those blocks are reused, so we need no revoke records.
 *
 * Without one, a crash is left to e2fsck. That rebuilds bitmaps and counts, but it
 * believes pointers: it would "mend" one file's data if another still called that block
 * its indirect block. Five rules keep every synced file whole and named:
 *
 * 1. The superblock says "not clean" before anything else changes.
 * 2. A new block is written before anything that points to it, and inodes after the rest.
 * 3. A block that was split loses its half only when the other is within reach.
 * 4. A freed block or inode is not reused until a commit has followed.
 * 5. A file's new name is committed before it loses an old one.
 *
 * Either way, a commit that fails loses nothing, and the next one tries again. */
#ifndef SF_FORMATS_EXT_JOURNAL_COMMIT_H
#define SF_FORMATS_EXT_JOURNAL_COMMIT_H

#include "formats/ext/metadata/state.h"

/* Call this before a change's first step, and between its steps. It keeps what has been
 * done, and commits if the transaction is full or the next step may need what is withheld. */
int sf_ext_next_step(struct ext *fs);

/* The same, before a step that allocates nothing. */
int sf_ext_next_freeing_step(struct ext *fs);

/* Keeps the present step, and commits. */
int sf_ext_commit(struct ext *fs);

/* Writes everything to its place, and marks the volume clean if it is. */
int sf_ext_commit_all(struct ext *fs);

#endif
