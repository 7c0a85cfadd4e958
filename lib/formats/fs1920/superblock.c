#include "formats/fs1920/superblock.h"

#include "base/bytes.h"
#include "base/util.h"
#include "disk/disk.h"

enum { SUPERBLOCK_SIZE = 16, BLOCKS_PER_INODE_BLOCK = 10 };

uint32_t sf_fs1920_usual_table(uint32_t nblocks)
{
    return (uint32_t)sf_ceil_div(nblocks, BLOCKS_PER_INODE_BLOCK);
}

struct fs1920_superblock sf_fs1920_superblock(const struct fs1920_layout *layout, uint32_t nblocks,
                                              uint32_t ninodeblocks)
{
    return (struct fs1920_superblock){layout, FS1920_MAGIC, nblocks, ninodeblocks,
                                      ninodeblocks * sf_fs1920_inodes_per_block(layout)};
}

static bool counts_agree(const struct fs1920_superblock *super, const struct fs1920_layout *layout)
{
    return super->ninodes &&
           super->ninodes == (uint64_t)super->ninodeblocks * sf_fs1920_inodes_per_block(layout);
}

struct fs1920_superblock sf_fs1920_decode_superblock(const uint8_t *bytes)
{
    struct fs1920_superblock super = {&sf_fs1920_layouts[LAYOUT_FS1920], sf_get_le32(bytes),
                                      sf_get_le32(bytes + 4), sf_get_le32(bytes + 8),
                                      sf_get_le32(bytes + 12)};
    for (size_t i = LAYOUT_COUNT; i--;)
        if (counts_agree(&super, &sf_fs1920_layouts[i]))
            super.layout = &sf_fs1920_layouts[i];
    return super;
}

int sf_fs1920_load_superblock(struct sf_disk *disk, struct fs1920_superblock *super)
{
    uint8_t bytes[SUPERBLOCK_SIZE];
    const int err = sf_disk_read_metadata(disk, 0, bytes, sizeof bytes);
    if (!err)
        *super = sf_fs1920_decode_superblock(bytes);
    return err;
}

int sf_fs1920_save_superblock(struct sf_disk *disk, const struct fs1920_superblock *super)
{
    uint8_t block[SF_BLOCK_SIZE] = {0};
    sf_put_le32(block, super->magic);
    sf_put_le32(block + 4, super->nblocks);
    sf_put_le32(block + 8, super->ninodeblocks);
    sf_put_le32(block + 12, super->ninodes);
    return sf_disk_write_metadata(disk, 0, block, sizeof block);
}

bool sf_fs1920_agrees(const struct fs1920_superblock *super, const struct fs1920_layout *layout,
                      uint64_t nblocks)
{
    if (nblocks < FS1920_FEWEST_BLOCKS || nblocks > FS1920_MOST_BLOCKS ||
        !counts_agree(super, layout))
        return false;
    if (layout->any_table_size)
        return super->ninodeblocks <= sf_min(nblocks - 1, FS1920_MOST_TABLE_BLOCKS);
    return super->ninodeblocks == sf_fs1920_usual_table((uint32_t)nblocks);
}

struct fs1920_superblock sf_fs1920_proper(const struct fs1920_superblock *super)
{
    if (super->layout->any_table_size)
        return *super;
    return sf_fs1920_superblock(super->layout, super->nblocks,
                                sf_fs1920_usual_table(super->nblocks));
}
