/* The blocks that count as an inode's. */
#include "formats/ext/inode/blocks.h"

#include "formats/ext/inode/cache.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/groups.h"

#include <inttypes.h>

/* The room, in blocks, that is left for a file which grows beside others. */
enum { MIN_HEADROOM = 8, MAX_HEADROOM = 2048 };

int sf_ext_check_pointer(const struct ext *fs, const struct inode *inode, struct run run)
{
    if (sf_ext_is_data(fs, run))
        return 0;
    return sf_ext_damaged("inode %u points to block %" PRIu64 ", which no file may own",
                          inode->number, run.first);
}

static uint64_t sectors_per_block(const struct ext *fs)
{
    return fs->shape.block_size / SECTOR_SIZE;
}

/* A file goes on where it stopped. If others have allocated there meanwhile, it
 * moves to the rover, and the rover moves on so that they do not meet at once. */
static int find_blocks(struct ext *fs, const struct inode *inode, uint64_t wanted, struct run *run)
{
    struct allocator *blocks = &fs->blocks;
    const bool overtaken = inode->goal && inode->goal != blocks->supply.rover;
    *run = (struct run){0};
    int err = overtaken ? sf_ext_allocate_at(fs, blocks, inode->goal, wanted, run) : 0;
    if (err || run->count)
        return err;
    err = sf_ext_allocate(fs, blocks, wanted, run);
    if (!err && overtaken && S_ISREG(inode->mode))
        blocks->supply.rover +=
            sf_min(MIN_HEADROOM + inode->sectors / sectors_per_block(fs), MAX_HEADROOM);
    return err;
}

int sf_ext_take_blocks(struct ext *fs, struct inode *inode, uint64_t wanted, struct run *run)
{
    const int err = find_blocks(fs, inode, wanted, run);
    if (err)
        return err;
    if (!sf_ext_is_data(fs, *run))
        return sf_ext_damaged("a group's own blocks, near %" PRIu64 ", are marked free",
                              run->first);
    sf_ext_edit(fs, inode);
    inode->goal = run->first + run->count;
    inode->sectors += run->count * sectors_per_block(fs);
    return 0;
}

int sf_ext_free_data(struct ext *fs, struct inode *inode, struct run run)
{
    int err = sf_ext_check_pointer(fs, inode, run);
    if (!err)
        err = sf_ext_deallocate(fs, &fs->blocks, run);
    if (err)
        return err;
    sf_ext_edit(fs, inode);
    inode->sectors -= sf_min(inode->sectors, run.count * sectors_per_block(fs));
    /* The data of a directory or a symlink goes through the journal. */
    fs->transaction.frees_metadata |= !S_ISREG(inode->mode);
    return 0;
}

int sf_ext_free_metadata(struct ext *fs, struct inode *inode, uint64_t block)
{
    fs->transaction.frees_metadata = true;
    return sf_ext_free_data(fs, inode, (struct run){block, 1});
}
