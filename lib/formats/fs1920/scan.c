#include "formats/fs1920/scan.h"

#include "base/error.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>

struct counting {
    const struct fs1920_layout *layout;
    struct fs1920_census *census;
};

static int count_file(void *context, struct fs1920_file *file)
{
    const struct counting *counting = context;
    struct fs1920_census *census = counting->census;
    sf_bitset_add(&census->inodes, file->inumber);
    census->unsound += !sf_fs1920_is_sound(counting->layout, file);
    for (uint32_t i = 0; i < sf_fs1920_owned_count(counting->layout, file); i++) {
        const uint32_t block = sf_fs1920_owned(file, i);
        if (sf_fs1920_is_data(counting->layout, block) && !sf_bitset_add(&census->blocks, block)) {
            sf_bitset_add(&census->shared, block);
            census->extra_claims += census->extra_claims < UINT32_MAX;
        }
    }
    return 0;
}

int sf_fs1920_take_census(struct sf_disk *disk, const struct fs1920_layout *layout,
                          struct fs1920_census *census)
{
    *census = (struct fs1920_census){0};
    int err = sf_bitset_init(&census->inodes, layout->ninodes);
    if (!err)
        err = sf_bitset_init(&census->blocks, layout->nblocks);
    if (!err)
        err = sf_bitset_init(&census->shared, layout->nblocks);
    for (uint32_t block = 0; !err && block <= layout->ninodeblocks; block++)
        sf_bitset_add(&census->blocks, block);
    if (!err)
        err = sf_fs1920_each_file(disk, layout, count_file, &(struct counting){layout, census});
    if (err)
        sf_fs1920_free_census(census);
    return err;
}

void sf_fs1920_free_census(struct fs1920_census *census)
{
    sf_bitset_free(&census->inodes);
    sf_bitset_free(&census->blocks);
    sf_bitset_free(&census->shared);
}

/* ---- Faults in words ---- */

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

void sf_fs1920_superblock_faults(const struct fs1920_layout *stored, uint64_t disk_blocks,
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
    if (sf_fs1920_is_consistent(stored))
        return;
    const struct fs1920_layout right = sf_fs1920_layout(stored->dialect, (uint32_t)disk_blocks);
    if (stored->ninodeblocks != right.ninodeblocks)
        add_fault(faults, "superblock (block 0): it counts %u inode blocks, but %u blocks need %u",
                  stored->ninodeblocks, right.nblocks, right.ninodeblocks);
    if (stored->ninodes != right.ninodes)
        add_fault(faults, "superblock (block 0): it counts %u inodes, but %u inode blocks hold %u",
                  stored->ninodes, right.ninodeblocks, right.ninodes);
}

void sf_fs1920_inode_faults(const struct fs1920_layout *layout, const struct fs1920_file *file,
                            struct fs1920_faults *faults)
{
    const uint32_t home = 1 + file->inumber / (SF_BLOCK_SIZE / layout->dialect->inode_size);
    if (file->isvalid != 1)
        add_fault(faults, "inode %u (in block %u): isvalid is %u, not 0 or 1", file->inumber, home,
                  file->isvalid);
    const bool too_large = file->size > sf_fs1920_largest_file(layout);
    if (too_large)
        add_fault(faults, "inode %u (in block %u): its size, %u, is over the largest, %u",
                  file->inumber, home, file->size, sf_fs1920_largest_file(layout));

    for (uint32_t i = 0; i < sf_fs1920_owned_count(layout, file); i++) {
        const uint32_t block = sf_fs1920_owned(file, i);
        /* With such a size, an unused pointer is no fault of its own. */
        if (sf_fs1920_is_data(layout, block) || (too_large && block == 0))
            continue;
        char pointer[32] = "the indirect pointer";
        if (i < file->count)
            snprintf(pointer, sizeof pointer, "pointer %u", i);
        add_fault(faults, "inode %u: %s names block %u, outside the data area (%u to %u)",
                  file->inumber, pointer, block, layout->ninodeblocks + 1, layout->nblocks - 1);
    }
}

struct listing {
    const struct fs1920_layout *layout;
    struct fs1920_faults *faults;
    uint32_t *owners; /* of each block, plus 1; NULL if none is shared */
};

static int list_faults(void *context, struct fs1920_file *file)
{
    const struct listing *listing = context;
    sf_fs1920_inode_faults(listing->layout, file, listing->faults);
    for (uint32_t i = 0; listing->owners && i < sf_fs1920_owned_count(listing->layout, file); i++) {
        const uint32_t block = sf_fs1920_owned(file, i);
        if (!sf_fs1920_is_data(listing->layout, block))
            continue;
        if (listing->owners[block])
            add_fault(listing->faults, "inode %u: block %u already belongs to inode %u",
                      file->inumber, block, listing->owners[block] - 1);
        else
            listing->owners[block] = file->inumber + 1;
    }
    return 0;
}

int sf_fs1920_table_faults(struct sf_disk *disk, const struct fs1920_layout *layout,
                           const struct fs1920_census *census, struct fs1920_faults *faults)
{
    if (!census->unsound && !census->shared.count)
        return 0;
    struct listing listing = {layout, faults, NULL};
    if (census->shared.count && !(listing.owners = calloc(layout->nblocks, sizeof(uint32_t))))
        return sf_fail_plain(ENOMEM);
    const int err = sf_fs1920_each_file(disk, layout, list_faults, &listing);
    free(listing.owners);
    return err;
}
