#include "formats/fs1920/faults.h"

#include "base/error.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/superblock.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>

SF_PRINTF(2, 3) static void add_fault(struct fs1920_faults *faults, const char *format, ...)
{
    char later[sizeof faults->first];
    char *text = faults->count ? later : faults->first;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof later, format, arguments);
    va_end(arguments);
    if (faults->out)
        fprintf(faults->out, "%s\n", text);
    faults->count += faults->count < INT_MAX;
}

int sf_fs1920_refuse(const struct fs1920_faults *faults)
{
    return sf_fail(EUCLEAN, "the disk is damaged: %s; run 'check'", faults->first);
}

void sf_fs1920_superblock_faults(const struct fs1920_superblock *stored,
                                 const struct fs1920_superblock *super, uint64_t disk_blocks,
                                 struct fs1920_faults *faults)
{
    if (stored->magic != FS1920_MAGIC)
        add_fault(faults, "superblock (block 0): the magic number is 0x%08x, not 0x%08x",
                  stored->magic, FS1920_MAGIC);
    if (stored->nblocks != disk_blocks)
        add_fault(faults, "superblock (block 0): it counts %u blocks, but the image has %" PRIu64,
                  stored->nblocks, disk_blocks);
    if (disk_blocks < FS1920_FEWEST_BLOCKS || disk_blocks > FS1920_MOST_BLOCKS) {
        add_fault(faults, "superblock (block 0): a file system has %d to %d blocks, not %" PRIu64,
                  FS1920_FEWEST_BLOCKS, FS1920_MOST_BLOCKS, disk_blocks);
        return;
    }
    /* If the image was cut or extended, its size is the one fault. */
    if (sf_fs1920_agrees(stored, super->layout, stored->nblocks))
        return;
    const struct fs1920_superblock right = sf_fs1920_proper(super);
    if (stored->ninodeblocks != right.ninodeblocks && super->layout->any_table_size)
        add_fault(faults, "superblock (block 0): it counts %u inode blocks, but the table has %u",
                  stored->ninodeblocks, right.ninodeblocks);
    else if (stored->ninodeblocks != right.ninodeblocks)
        add_fault(faults, "superblock (block 0): it counts %u inode blocks, but %u blocks need %u",
                  stored->ninodeblocks, right.nblocks, right.ninodeblocks);
    if (stored->ninodes != right.ninodes)
        add_fault(faults, "superblock (block 0): it counts %u inodes, but %u inode blocks hold %u",
                  stored->ninodes, right.ninodeblocks, right.ninodes);
}

void sf_fs1920_inode_faults(const struct fs1920_superblock *super, const struct fs1920_inode *inode,
                            struct fs1920_faults *faults)
{
    const uint32_t home = sf_fs1920_home_block(super, inode->inumber);
    if (inode->isvalid != 1)
        add_fault(faults, "inode %u (in block %u): isvalid is %u, not 0 or 1", inode->inumber, home,
                  inode->isvalid);
    const bool too_large = inode->size > sf_fs1920_largest_file(super);
    if (too_large)
        add_fault(faults, "inode %u (in block %u): its size, %u, is over the largest, %u",
                  inode->inumber, home, inode->size, sf_fs1920_largest_file(super));

    for (uint32_t i = 0; i < sf_fs1920_owned_count(super, inode); i++) {
        const uint32_t block = sf_fs1920_owned(inode, i);
        /* With such a size, an unused pointer is no fault of its own. */
        if (sf_fs1920_is_data(super, block) || (too_large && block == 0))
            continue;
        char pointer[32] = "the indirect pointer";
        if (i < inode->count)
            snprintf(pointer, sizeof pointer, "pointer %u", i);
        if (super->ninodeblocks + 1 < super->nblocks)
            add_fault(faults, "inode %u: %s names block %u, outside the data area (%u to %u)",
                      inode->inumber, pointer, block, super->ninodeblocks + 1, super->nblocks - 1);
        else
            add_fault(faults, "inode %u: %s names block %u, but the image has no data area",
                      inode->inumber, pointer, block);
    }
}

struct listing {
    const struct fs1920_superblock *super;
    struct fs1920_faults *faults;
    uint32_t *owners;     /* of each block, plus 1; NULL if none is shared */
    uint32_t overwritten; /* the last block of the table in which rubbish was found */
};

static int list_faults(void *context, struct fs1920_inode *inode)
{
    struct listing *listing = context;
    if (sf_fs1920_is_rubbish(listing->super, inode)) {
        const uint32_t home = sf_fs1920_home_block(listing->super, inode->inumber);
        if (home != listing->overwritten)
            add_fault(listing->faults,
                      "inode %u (in block %u): the table is overwritten with other data from here",
                      inode->inumber, home);
        listing->overwritten = home;
        return 0;
    }
    sf_fs1920_inode_faults(listing->super, inode, listing->faults);
    for (uint32_t i = 0; listing->owners && i < sf_fs1920_owned_count(listing->super, inode); i++) {
        const uint32_t block = sf_fs1920_owned(inode, i);
        if (!sf_fs1920_is_data(listing->super, block))
            continue;
        if (listing->owners[block])
            add_fault(listing->faults, "inode %u: block %u already belongs to inode %u",
                      inode->inumber, block, listing->owners[block] - 1);
        else
            listing->owners[block] = inode->inumber + 1;
    }
    return 0;
}

int sf_fs1920_table_faults(struct sf_disk *disk, const struct fs1920_superblock *super,
                           const struct fs1920_usage *usage, struct fs1920_faults *faults)
{
    if (!usage->damaged)
        return 0;
    struct listing listing = {.super = super, .faults = faults};
    if (usage->shared.count && !(listing.owners = calloc(super->nblocks, sizeof(uint32_t))))
        return sf_fail_plain(ENOMEM);
    const int err = sf_fs1920_each_inode(disk, super, list_faults, &listing);
    free(listing.owners);
    return err;
}

bool sf_fs1920_is_rubbish(const struct fs1920_superblock *super, const struct fs1920_inode *inode)
{
    return inode->isvalid != 1 && inode->size > sf_fs1920_largest_file(super) &&
           sf_fs1920_usable_pointers(super, inode) == 0;
}

uint32_t sf_fs1920_usable_pointers(const struct fs1920_superblock *super,
                                   const struct fs1920_inode *inode)
{
    uint32_t usable = inode->count;
    while (usable && !sf_fs1920_is_data(super, inode->blocks[usable - 1]))
        usable--;
    return usable;
}
