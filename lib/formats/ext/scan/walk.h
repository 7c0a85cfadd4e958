/* A walk over an inode's blocks, through its indirect blocks or its extent tree. */
#ifndef SF_FORMATS_EXT_SCAN_WALK_H
#define SF_FORMATS_EXT_SCAN_WALK_H

#include "formats/ext/scan/scan.h"

/* False if the inode's pointers hold a device's number, a short symlink or inline data. */
bool sf_ext_slot_has_blocks(const struct ext *fs, const struct slot *slot);

/* Claims each block and visits it, with data in the file's order. It stops with EUCLEAN
 * at anything malformed or claimed already, so the size of the disk bounds its work.
 * The block of attributes comes last, and is not claimed, as files may share it.
 * `clusters` may be NULL, or gets how many the inode is charged for. */
int sf_ext_walk_blocks(struct scan *scan, const struct slot *slot, sf_ext_use_fn *visit,
                       void *context, uint64_t *clusters);

/* Where each block of a file lies, with 0 for a hole. */
struct block_list {
    uint64_t *blocks;
    uint64_t count;
};

/* For an inode that sf_ext_walk_blocks has passed. Lists the blocks within its size, which
 * may not exceed the disk's. Free `blocks` even if this fails. */
int sf_ext_list_blocks(struct scan *scan, const struct slot *slot, struct block_list *list);

#endif
