/* A volume that is being made. volume.h gives the steps. */
#ifndef SF_FORMATS_EXT_MKFS_STATE_H
#define SF_FORMATS_EXT_MKFS_STATE_H

#include "formats/ext/mkfs/placement.h"
#include "formats/ext/mkfs/plan.h"

struct new_volume {
    struct recipe asked;   /* as it was given */
    struct recipe recipe;  /* complete */
    uint64_t bytes;        /* when sizing to fit, 0 until that is done */
    bool is_reproducible;  /* SOURCE_DATE_EPOCH is set, and tree.now is that time */
    bool has_dirty_tables; /* the unused parts of the inode tables may not be zeros */

    struct new_tree tree;
    struct ARRAY_OF(uint32_t) inodes;     /* the files, from FIRST_ORDINARY_INODE on */
    uint32_t lost_and_found, orphan_file; /* or NO_FILE */

    struct plan plan; /* when sizing to fit, only a bare geometry until that is done */
    struct placement placement;
    bool is_too_small;     /* even without files, so the plan too is only a bare geometry */
    uint64_t needed_bytes; /* a size that would do, if the one given is too small */
};

static inline uint32_t used_inodes(const struct new_volume *volume)
{
    return FIRST_ORDINARY_INODE - 1 + (uint32_t)volume->inodes.count;
}

#endif
