/* ext2, ext3 and ext4: one implementation, in which features are switches. Its parts,
 * from the bottom up:
 *
 *   metadata     the layout, checksums, superblock, groups and bitmaps; transactions
 *   inode        inodes and their cache; extents and indirect blocks; extended attributes
 *   directory    entries, and the hash index that finds them
 *   journal      recovering from the log, writing to it, and committing
 *   operations   reading, writing, naming and freeing files; mounting
 *   mkfs         making a new volume, empty or with files in it
 *   scan         walking a volume that may be damaged, for the two below
 *   check        finding its faults
 *   report       describing it: debug, map and dump
 *
 * Start with metadata/layout.h, metadata/transaction.h and journal/commit.h. */
#ifndef SF_FORMATS_EXT_EXT_H
#define SF_FORMATS_EXT_EXT_H

#include "formats/format.h"

extern const struct sf_format sf_format_ext2;
extern const struct sf_format sf_format_ext3;
extern const struct sf_format sf_format_ext4;

#endif
