/* Writes a file's block map whole: a tree of extents if the volume has them, and
 * otherwise indirect blocks. */
#ifndef SF_FORMATS_EXT_MKFS_MAPS_H
#define SF_FORMATS_EXT_MKFS_MAPS_H

#include "formats/ext/metadata/state.h"
#include "formats/ext/mkfs/output.h"
#include "formats/ext/mkfs/placement.h"
#include "formats/ext/mkfs/plan.h"

/* How many blocks the map takes, beside the inode. */
uint64_t sf_ext_count_map(const struct geometry *shape, const struct new_extents *extents);

/* Sets the inode's pointers and flag, and adds the file's blocks and the map's to its count. */
int sf_ext_write_map(const struct geometry *shape, struct output *output,
                     const struct new_extents *extents, struct inode *inode);

/* Replaces `extents` by the journal's. */
int sf_ext_journal_extents(const struct plan *plan, struct new_extents *extents);

/* Where a block of a file without holes lies. */
uint64_t sf_ext_block_among(const struct new_extents *extents, uint32_t logical);

#endif
