#include "formats/fs1920/misplaced.h"

#include "base/bytes.h"
#include "disk/disk.h"
#include "formats/fs1920/superblock.h"

int sf_fs1920_can_follow(struct sf_disk *disk, const struct fs1920_superblock *super,
                         const struct fs1920_inode *inode, uint32_t block)
{
    if (sf_fs1920_is_data(super, block))
        return 1;
    /* Only a later block: repair goes in order, and must copy it before it clears it. */
    if (inode->isvalid != 1 || block <= sf_fs1920_home_block(super, inode->inumber) ||
        block > super->ninodeblocks || block >= super->nblocks)
        return 0;
    uint8_t bytes[SF_BLOCK_SIZE];
    const int err = sf_disk_read_bulk(disk, sf_fs1920_offset(block), bytes, sizeof bytes);
    if (err)
        return err;
    bool is_garbled = false;
    for (size_t at = 0; at < sizeof bytes; at += super->layout->inode_size) {
        const uint32_t isvalid = sf_get_le32(bytes + at);
        if (isvalid == 1)
            return 0;
        is_garbled |= isvalid != 0;
    }
    return is_garbled;
}
