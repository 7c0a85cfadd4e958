/* The superblock of an open volume. */
#include "formats/ext/metadata/super.h"

#include "base/bytes.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>

int sf_ext_load_super(struct ext *fs)
{
    struct geometry shape;
    int err = sf_ext_read(fs, SUPER_OFFSET, fs->super, SUPER_SIZE);
    if (!err)
        err = sf_ext_decode_geometry(fs->super, &shape);
    if (err)
        return err;
    if (!sf_ext_super_is_sealed(fs->super))
        return sf_ext_damaged("its superblock, in block %u, has a bad checksum",
                              SUPER_OFFSET / shape.block_size);
    if (fs->replay.count && shape.block_size != fs->shape.block_size)
        return sf_ext_damaged("its journal changes the block size to %u", shape.block_size);
    const uint64_t disk_blocks = sf_disk_bytes(fs->base.disk) / shape.block_size;
    if (shape.blocks > disk_blocks)
        return sf_ext_damaged("it has %" PRIu64 " blocks, but the disk holds only %" PRIu64,
                              shape.blocks, disk_blocks);
    fs->shape = shape;
    fs->first_orphan = sf_get_le32(fs->super + SUPER_FIRST_ORPHAN);
    return 0;
}

bool sf_ext_needs_check(const uint8_t *super)
{
    return (sf_get_le16(super + SUPER_STATE) & (STATE_CLEAN | STATE_ERRORS)) != STATE_CLEAN;
}

bool sf_ext_is_clean(const uint8_t *super)
{
    return !sf_ext_needs_check(super) && !sf_get_le32(super + SUPER_FIRST_ORPHAN) &&
           !(sf_get_le32(super + SUPER_INCOMPATIBLE) & INCOMPATIBLE_NEEDS_RECOVERY);
}

static uint32_t with_bits(uint32_t word, uint32_t bits, bool on)
{
    return on ? word | bits : word & ~bits;
}

static void update_state(struct ext *fs, bool in_use)
{
    uint32_t state = sf_get_le16(fs->super + SUPER_STATE);
    if (fs->journal) {
        state |= fs->suspect ? STATE_ERRORS : 0;
        fs->shape.incompatible =
            with_bits(fs->shape.incompatible, INCOMPATIBLE_NEEDS_RECOVERY, in_use);
        sf_put_le32(fs->super + SUPER_INCOMPATIBLE, fs->shape.incompatible);
        sf_put_le32(fs->super + SUPER_FIRST_ORPHAN, fs->first_orphan);
    } else {
        /* Without a journal the orphan list stays in RAM, so on the disk they are faults. */
        state = with_bits(state, STATE_CLEAN, !in_use && !fs->suspect && !fs->first_orphan);
    }
    sf_put_le16(fs->super + SUPER_STATE, (uint16_t)state);
}

void sf_ext_update_super(struct ext *fs, bool in_use)
{
    update_state(fs, in_use);
    sf_put_le32(fs->super + SUPER_FREE_BLOCKS, (uint32_t)fs->blocks.supply.free);
    if (fs->shape.incompatible & INCOMPATIBLE_64BIT)
        sf_put_le32(fs->super + SUPER_FREE_BLOCKS_HIGH, (uint32_t)(fs->blocks.supply.free >> 32));
    sf_put_le32(fs->super + SUPER_FREE_INODES, (uint32_t)fs->inodes.supply.free);
    sf_put_le32(fs->super + SUPER_WRITE_TIME, (uint32_t)sf_ext_now(&fs->clock).tv_sec);
    sf_ext_seal_super(fs->super);
}

int sf_ext_write_super(struct ext *fs, bool in_use)
{
    sf_ext_update_super(fs, in_use);
    return sf_disk_write_metadata(fs->base.disk, SUPER_OFFSET, fs->super, SUPER_SIZE);
}

void sf_ext_set_feature(struct ext *fs, enum super_offset field, uint32_t feature, bool on)
{
    uint32_t *set = field == SUPER_COMPATIBLE     ? &fs->shape.compatible
                    : field == SUPER_INCOMPATIBLE ? &fs->shape.incompatible
                                                  : &fs->shape.read_only;
    if (*set == with_bits(*set, feature, on))
        return;
    REMEMBER(fs, *set);
    REMEMBER(fs, fs->super);
    *set = with_bits(*set, feature, on);
    sf_put_le32(fs->super + field, *set);
    sf_put_le32(fs->super + SUPER_REVISION, 1);
    sf_put_le32(fs->super + SUPER_FIRST_INODE, fs->shape.first_inode);
    sf_put_le16(fs->super + SUPER_INODE_SIZE, (uint16_t)fs->shape.inode_size);
    fs->super_changed = true;
}
