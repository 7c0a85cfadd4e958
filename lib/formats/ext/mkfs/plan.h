/* The shape of a new volume, and the places of all that no file decides: the copies of
 * the superblock, the bitmaps, the inode tables and the journal. */
#ifndef SF_FORMATS_EXT_MKFS_PLAN_H
#define SF_FORMATS_EXT_MKFS_PLAN_H

#include "formats/ext/metadata/descriptor.h"
#include "formats/ext/mkfs/ranges.h"
#include "formats/ext/mkfs/recipe.h"

struct demand {
    uint64_t bytes;        /* of the disk */
    uint64_t least_inodes; /* 0 for what the recipe says */
    /* When sizing to fit, the blocks that files and free space take, and otherwise 0. The
     * journal is then in proportion to those, and little is set aside for growth. */
    uint64_t fitted_blocks;
};

/* It starts zeroed. */
struct plan {
    struct geometry shape;
    uint64_t reserved_blocks; /* for root */
    uint32_t journal_blocks;  /* the next are among them */
    uint32_t fast_commit_blocks;

    struct group_places {
        uint64_t bitmaps[BITMAP_KINDS], table;
    } * groups;
    struct ranges tables; /* with the bitmaps */
    struct ranges journal;
    struct ranges room; /* all that is left for files */
};

/* The part of the geometry that does not depend on the size. `recipe` is complete. */
struct geometry sf_ext_bare_geometry(const struct recipe *recipe);

/* Takes the UUID and the hash seed from the recipe. */
void sf_ext_stamp_identity(const struct recipe *recipe, struct geometry *shape);

/* Replaces the plan. ENOSPC if the disk is too small even for an empty volume. */
int sf_ext_plan(const struct recipe *recipe, struct demand demand, struct plan *plan);
void sf_ext_plan_free(struct plan *plan);

/* How many blocks an orphan file has on a volume of `blocks`. */
uint32_t sf_ext_orphan_blocks(uint64_t blocks);

#endif
