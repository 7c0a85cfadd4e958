/* A group descriptor's bytes. */
#include "formats/ext/metadata/descriptor.h"

#include "base/bytes.h"
#include "formats/ext/metadata/checksum.h"

/* A number in two halves of `bits` each. A small descriptor has only the lower. */
struct field {
    enum descriptor_offset low, high;
    unsigned bits;
};

static const struct {
    struct field block, free, checksum;
} BITMAPS[BITMAP_KINDS] = {
    {{DESCRIPTOR_BLOCK_BITMAP, DESCRIPTOR_BLOCK_BITMAP_HIGH, 32},
     {DESCRIPTOR_FREE_BLOCKS, DESCRIPTOR_FREE_BLOCKS_HIGH, 16},
     {DESCRIPTOR_BLOCK_BITMAP_CHECKSUM, DESCRIPTOR_BLOCK_BITMAP_CHECKSUM_HIGH, 16}},
    {{DESCRIPTOR_INODE_BITMAP, DESCRIPTOR_INODE_BITMAP_HIGH, 32},
     {DESCRIPTOR_FREE_INODES, DESCRIPTOR_FREE_INODES_HIGH, 16},
     {DESCRIPTOR_INODE_BITMAP_CHECKSUM, DESCRIPTOR_INODE_BITMAP_CHECKSUM_HIGH, 16}}};
static const struct field TABLE = {DESCRIPTOR_INODE_TABLE, DESCRIPTOR_INODE_TABLE_HIGH, 32};
static const struct field DIRECTORIES = {DESCRIPTOR_DIRECTORIES, DESCRIPTOR_DIRECTORIES_HIGH, 16};
static const struct field UNUSED = {DESCRIPTOR_UNUSED_INODES, DESCRIPTOR_UNUSED_INODES_HIGH, 16};

static uint64_t get_half(const uint8_t *raw, unsigned bits)
{
    return bits == 32 ? sf_get_le32(raw) : sf_get_le16(raw);
}

static void put_half(uint8_t *raw, unsigned bits, uint64_t value)
{
    if (bits == 32)
        sf_put_le32(raw, (uint32_t)value);
    else
        sf_put_le16(raw, (uint16_t)value);
}

static uint64_t get(const struct geometry *shape, const uint8_t *raw, struct field field)
{
    const bool large = shape->descriptor_size > SMALL_DESCRIPTOR_SIZE;
    const uint64_t high = large ? get_half(raw + field.high, field.bits) : 0;
    return high << field.bits | get_half(raw + field.low, field.bits);
}

static void put(const struct geometry *shape, uint8_t *raw, struct field field, uint64_t value)
{
    put_half(raw + field.low, field.bits, value);
    if (shape->descriptor_size > SMALL_DESCRIPTOR_SIZE)
        put_half(raw + field.high, field.bits, value >> field.bits);
}

struct descriptor sf_ext_decode_descriptor(const struct geometry *shape, const uint8_t *raw)
{
    struct descriptor descriptor = {.inode_table = get(shape, raw, TABLE),
                                    .directories = (uint32_t)get(shape, raw, DIRECTORIES)};
    for (size_t kind = 0; kind < BITMAP_KINDS; kind++)
        descriptor.bitmaps[kind] = (struct bitmap_place){
            get(shape, raw, BITMAPS[kind].block), (uint32_t)get(shape, raw, BITMAPS[kind].free),
            has_checksums(shape) ? (uint32_t)get(shape, raw, BITMAPS[kind].checksum) : 0};
    if (has_group_checksums(shape)) {
        descriptor.unused_inodes = (uint32_t)get(shape, raw, UNUSED);
        descriptor.flags = sf_get_le16(raw + DESCRIPTOR_FLAGS);
    }
    return descriptor;
}

void sf_ext_encode_descriptor(const struct geometry *shape, uint32_t group,
                              const struct descriptor *descriptor, uint8_t *raw)
{
    put(shape, raw, TABLE, descriptor->inode_table);
    put(shape, raw, DIRECTORIES, descriptor->directories);
    for (size_t kind = 0; kind < BITMAP_KINDS; kind++) {
        put(shape, raw, BITMAPS[kind].block, descriptor->bitmaps[kind].block);
        put(shape, raw, BITMAPS[kind].free, descriptor->bitmaps[kind].free);
        if (has_checksums(shape))
            put(shape, raw, BITMAPS[kind].checksum, descriptor->bitmaps[kind].checksum);
    }
    if (has_group_checksums(shape)) {
        put(shape, raw, UNUSED, descriptor->unused_inodes);
        sf_put_le16(raw + DESCRIPTOR_FLAGS, descriptor->flags);
    }
    sf_ext_seal_descriptor(shape, group, raw);
}
