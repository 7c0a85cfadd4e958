#include "formats/fs1920/indirect.h"

#include "base/bytes.h"
#include "disk/disk.h"
#include "formats/fs1920/misplaced.h"

int sf_fs1920_load_indirect(struct sf_disk *disk, const struct fs1920_superblock *super,
                            struct fs1920_inode *inode)
{
    const uint32_t direct = super->layout->direct;
    inode->indirect = inode->blocks[direct];
    const int found = sf_fs1920_can_follow(disk, super, inode, inode->indirect);
    if (found <= 0) {
        inode->count = direct;
        return found;
    }
    uint8_t bytes[SF_BLOCK_SIZE];
    const size_t count = inode->count - direct;
    const int err = sf_disk_read_metadata(disk, sf_fs1920_offset(inode->indirect), bytes,
                                          count * FS1920_POINTER_SIZE);
    for (size_t i = 0; i < count && !err; i++)
        inode->blocks[direct + i] = sf_get_le32(bytes + i * FS1920_POINTER_SIZE);
    return err;
}

int sf_fs1920_save_indirect(struct sf_disk *disk, const struct fs1920_superblock *super,
                            const struct fs1920_inode *inode)
{
    const uint32_t direct = super->layout->direct;
    uint8_t block[SF_BLOCK_SIZE] = {0};
    for (size_t i = 0, count = inode->count - direct; i < count; i++)
        sf_put_le32(block + i * FS1920_POINTER_SIZE, inode->blocks[direct + i]);
    return sf_disk_write_metadata(disk, sf_fs1920_offset(inode->indirect), block, sizeof block);
}
