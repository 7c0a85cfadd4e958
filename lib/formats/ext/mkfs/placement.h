/* Where the blocks of files end up.
 *
 * Contents were stored before the plan was made. Most stay where they are. Those that
 * lie where metadata goes, or past the volume's end, move into free blocks, among them
 * the gaps that removed files left. A directory's blocks have no place at first, and
 * get theirs by moving too. */
#ifndef SF_FORMATS_EXT_MKFS_PLACEMENT_H
#define SF_FORMATS_EXT_MKFS_PLACEMENT_H

#include "formats/ext/mkfs/ranges.h"
#include "formats/ext/mkfs/tree.h"

/* Blocks that have no place yet are numbered from here, and hold nothing to copy. */
#define UNPLACED ((uint64_t)1 << 60)

struct move {
    uint64_t from, to, count;
};

/* It starts zeroed. */
struct placement {
    struct ARRAY_OF(struct move) moves; /* in the order of `from` */
    struct ranges free;
};

struct new_extents ARRAY_OF(struct new_extent);

/* Places the files that have an inode within `room`. ENOSPC if they do not fit. */
int sf_ext_place(const struct new_tree *tree, const struct ranges *room,
                 struct placement *placement);
void sf_ext_placement_free(struct placement *placement);

/* Appends blocks to a list, in extents that are as long as the disk's can be. */
int sf_ext_extents_add(struct new_extents *extents, uint32_t logical, struct range blocks);

/* Replaces `extents` by those of a file after the moves. */
int sf_ext_placed_extents(const struct new_tree *tree, const struct placement *placement,
                          const struct new_file *file, struct new_extents *extents);

#endif
