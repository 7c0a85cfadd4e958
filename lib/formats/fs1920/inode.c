#include "formats/fs1920/inode.h"

#include "base/bytes.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/indirect.h"

static uint64_t inode_offset(const struct fs1920_superblock *super, uint32_t inumber)
{
    return SF_BLOCK_SIZE + (uint64_t)inumber * super->layout->inode_size;
}

static inline int decode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         const uint8_t *bytes, uint32_t inumber, struct fs1920_inode *inode)
{
    inode->inumber = inumber;
    inode->isvalid = sf_get_le32(bytes);
    inode->size = inode->isvalid ? sf_get_le32(bytes + 4) : 0;
    inode->count =
        (uint32_t)sf_min(sf_ceil_div(inode->size, SF_BLOCK_SIZE), super->layout->file_blocks);
    inode->indirect = 0;
    /* Copying a fixed number is quicker than copying just those that count. */
    for (size_t i = 0; i < FS1920_MOST_DIRECT; i++)
        inode->blocks[i] = sf_get_le32(bytes + FS1920_INODE_HEADER + i * FS1920_POINTER_SIZE);
    return sf_fs1920_has_indirect(super, inode) ? sf_fs1920_load_indirect(disk, super, inode) : 0;
}

int sf_fs1920_load_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         uint32_t inumber, struct fs1920_inode *inode)
{
    _Alignas(FS1920_LARGEST_INODE) uint8_t bytes[FS1920_LARGEST_INODE] = {0};
    const int err =
        sf_disk_read_metadata(disk, inode_offset(super, inumber), bytes, super->layout->inode_size);
    return err ? err : decode(disk, super, bytes, inumber, inode);
}

int sf_fs1920_decode_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                           const uint8_t bytes[FS1920_LARGEST_INODE], uint32_t inumber,
                           struct fs1920_inode *inode)
{
    return decode(disk, super, bytes, inumber, inode);
}

/* Writes this inode's bytes alone, so its neighbours in the block are never undone. */
int sf_fs1920_save_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         const struct fs1920_inode *inode)
{
    const struct fs1920_layout *layout = super->layout;
    uint8_t bytes[FS1920_LARGEST_INODE] = {0};
    sf_put_le32(bytes, inode->isvalid);
    sf_put_le32(bytes + 4, inode->size);
    for (size_t i = 0, direct = sf_min(inode->count, layout->direct); i < direct; i++)
        sf_put_le32(bytes + FS1920_INODE_HEADER + i * FS1920_POINTER_SIZE, inode->blocks[i]);
    if (sf_fs1920_has_indirect(super, inode))
        sf_put_le32(bytes + layout->inode_size - FS1920_POINTER_SIZE, inode->indirect);
    return sf_disk_write_metadata(disk, inode_offset(super, inode->inumber), bytes,
                                  layout->inode_size);
}

bool sf_fs1920_is_sound(const struct fs1920_superblock *super, const struct fs1920_inode *inode)
{
    if (inode->isvalid != 1 || inode->size > sf_fs1920_largest_file(super))
        return false;
    /* sf_fs1920_is_data in one comparison, as every call on a file comes through here. */
    const uint32_t first = super->ninodeblocks + 1, data_blocks = super->nblocks - first;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < inode->count; i++)
        if (inode->blocks[i] - first >= data_blocks)
            return false;
    return !sf_fs1920_has_indirect(super, inode) || sf_fs1920_is_data(super, inode->indirect);
}
