/* Checksums of metadata. */
#include "formats/ext/metadata/checksum.h"

#include "base/bytes.h"
#include "base/crc.h"

enum { HALF_WORD = 2 };

static const uint8_t ZEROS[MAX_BLOCK_SIZE];

uint32_t sf_ext_crc_without(uint32_t crc, const uint8_t *bytes, size_t length, size_t field,
                            size_t width)
{
    crc = sf_crc32c(sf_crc32c(crc, bytes, field), ZEROS, width);
    return sf_crc32c(crc, bytes + field + width, length - field - width);
}

static uint32_t crc_of_number(uint32_t crc, uint64_t number, size_t width)
{
    uint8_t bytes[sizeof number];
    sf_put_le64(bytes, number);
    return sf_crc32c(crc, bytes, width);
}

/* ---- The superblock and the groups ---- */

static bool super_has_checksum(const uint8_t *super)
{
    return sf_get_le32(super + SUPER_READ_ONLY_COMPATIBLE) & READ_ONLY_METADATA_CSUM;
}

void sf_ext_seal_super(uint8_t *super)
{
    if (super_has_checksum(super))
        sf_put_le32(super + SUPER_CHECKSUM, sf_crc32c(UINT32_MAX, super, SUPER_CHECKSUM));
}

bool sf_ext_super_is_sealed(const uint8_t *super)
{
    return !super_has_checksum(super) ||
           sf_get_le32(super + SUPER_CHECKSUM) == sf_crc32c(UINT32_MAX, super, SUPER_CHECKSUM);
}

static uint16_t descriptor_checksum(const struct geometry *shape, uint32_t group,
                                    const uint8_t *raw)
{
    if (has_checksums(shape))
        return (uint16_t)sf_ext_crc_without(crc_of_number(shape->checksum_seed, group, WORD_SIZE),
                                            raw, shape->descriptor_size, DESCRIPTOR_CHECKSUM,
                                            HALF_WORD);
    uint8_t number[WORD_SIZE];
    sf_put_le32(number, group);
    uint16_t crc = sf_crc16(sf_crc16(UINT16_MAX, shape->uuid, UUID_SIZE), number, sizeof number);
    crc = sf_crc16(crc, raw, DESCRIPTOR_CHECKSUM);
    return sf_crc16(crc, raw + SMALL_DESCRIPTOR_SIZE,
                    shape->descriptor_size - SMALL_DESCRIPTOR_SIZE);
}

void sf_ext_seal_descriptor(const struct geometry *shape, uint32_t group, uint8_t *raw)
{
    if (has_group_checksums(shape))
        sf_put_le16(raw + DESCRIPTOR_CHECKSUM, descriptor_checksum(shape, group, raw));
}

bool sf_ext_descriptor_is_sealed(const struct geometry *shape, uint32_t group, const uint8_t *raw)
{
    return !has_group_checksums(shape) ||
           sf_get_le16(raw + DESCRIPTOR_CHECKSUM) == descriptor_checksum(shape, group, raw);
}

uint32_t sf_ext_bitmap_checksum(const struct geometry *shape, const uint8_t *bits, uint32_t count)
{
    if (!has_checksums(shape))
        return 0;
    const uint32_t crc = sf_crc32c(shape->checksum_seed, bits, count / 8);
    return shape->descriptor_size > SMALL_DESCRIPTOR_SIZE ? crc : (uint16_t)crc;
}

/* ---- Inodes ---- */

uint32_t sf_ext_inode_seed(const struct geometry *shape, uint32_t number, uint32_t generation)
{
    if (!has_checksums(shape))
        return 0;
    return crc_of_number(shape->checksum_seed, (uint64_t)generation << 32 | number,
                         sizeof(uint64_t));
}

static bool keeps_whole_checksum(const struct geometry *shape, const uint8_t *slot)
{
    return shape->inode_size > SMALL_INODE_SIZE &&
           sf_get_le16(slot + INODE_EXTRA_SIZE) >= WORD_SIZE;
}

static uint32_t slot_checksum(const struct geometry *shape, uint32_t number, const uint8_t *slot)
{
    const uint32_t seed = sf_ext_inode_seed(shape, number, sf_get_le32(slot + INODE_GENERATION));
    const uint32_t crc =
        sf_ext_crc_without(seed, slot, SMALL_INODE_SIZE, INODE_CHECKSUM, HALF_WORD);
    const uint8_t *rest = slot + SMALL_INODE_SIZE;
    const size_t length = shape->inode_size - SMALL_INODE_SIZE;
    if (!keeps_whole_checksum(shape, slot))
        return (uint16_t)sf_crc32c(crc, rest, length);
    return sf_ext_crc_without(crc, rest, length, INODE_CHECKSUM_HIGH - SMALL_INODE_SIZE, HALF_WORD);
}

void sf_ext_seal_slot(const struct geometry *shape, uint32_t number, uint8_t *slot)
{
    if (!has_checksums(shape))
        return;
    const uint32_t crc = slot_checksum(shape, number, slot);
    sf_put_le16(slot + INODE_CHECKSUM, (uint16_t)crc);
    if (keeps_whole_checksum(shape, slot))
        sf_put_le16(slot + INODE_CHECKSUM_HIGH, (uint16_t)(crc >> 16));
}

bool sf_ext_slot_is_sealed(const struct geometry *shape, uint32_t number, const uint8_t *slot)
{
    if (!has_checksums(shape) || !memcmp(slot, ZEROS, shape->inode_size))
        return true;
    uint32_t kept = sf_get_le16(slot + INODE_CHECKSUM);
    if (keeps_whole_checksum(shape, slot))
        kept |= (uint32_t)sf_get_le16(slot + INODE_CHECKSUM_HIGH) << 16;
    return kept == slot_checksum(shape, number, slot);
}

/* ---- Blocks whose checksum covers their own number ---- */

static uint32_t attributes_checksum(const struct geometry *shape, uint64_t block,
                                    const uint8_t *bytes)
{
    return sf_ext_crc_without(crc_of_number(shape->checksum_seed, block, sizeof block), bytes,
                              shape->block_size, HEADER_CHECKSUM, WORD_SIZE);
}

void sf_ext_seal_attributes(const struct geometry *shape, uint64_t block, uint8_t *bytes)
{
    if (has_checksums(shape))
        sf_put_le32(bytes + HEADER_CHECKSUM, attributes_checksum(shape, block, bytes));
}

bool sf_ext_attributes_are_sealed(const struct geometry *shape, uint64_t block,
                                  const uint8_t *bytes)
{
    return !has_checksums(shape) ||
           sf_get_le32(bytes + HEADER_CHECKSUM) == attributes_checksum(shape, block, bytes);
}

static uint32_t orphans_checksum(const struct geometry *shape, uint32_t seed, uint64_t block,
                                 const uint8_t *bytes)
{
    return sf_crc32c(crc_of_number(seed, block, sizeof block), bytes,
                     shape->block_size - ORPHAN_TAIL_SIZE);
}

void sf_ext_seal_orphans(const struct geometry *shape, uint32_t seed, uint64_t block,
                         uint8_t *bytes)
{
    if (has_checksums(shape))
        sf_put_le32(bytes + shape->block_size - WORD_SIZE,
                    orphans_checksum(shape, seed, block, bytes));
}

bool sf_ext_orphans_are_sealed(const struct geometry *shape, uint32_t seed, uint64_t block,
                               const uint8_t *bytes)
{
    return !has_checksums(shape) || sf_get_le32(bytes + shape->block_size - WORD_SIZE) ==
                                        orphans_checksum(shape, seed, block, bytes);
}
