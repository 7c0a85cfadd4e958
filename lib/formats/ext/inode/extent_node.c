/* The bytes of a node of an extent tree. */
#include "formats/ext/inode/extent_node.h"

#include "base/crc.h"
#include "formats/ext/inode/blocks.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"

static uint32_t capacity_of(size_t size)
{
    return (uint32_t)((size - NODE_RECORDS) / RECORD_SIZE);
}

void sf_ext_init_node(uint8_t *node, size_t size, uint32_t depth)
{
    memset(node, 0, size);
    sf_put_le16(node + NODE_MAGIC, EXTENT_MAGIC);
    sf_put_le16(node + NODE_CAPACITY, (uint16_t)capacity_of(size));
    sf_put_le16(node + NODE_DEPTH, (uint16_t)depth);
}

static uint64_t get_block(const uint8_t *raw, size_t low, size_t high)
{
    return sf_get_le32(raw + low) | (uint64_t)sf_get_le16(raw + high) << 32;
}

static void put_block(uint8_t *raw, size_t low, size_t high, uint64_t block)
{
    sf_put_le32(raw + low, (uint32_t)block);
    sf_put_le16(raw + high, (uint16_t)(block >> 32));
}

struct extent sf_ext_get_record(const uint8_t *node, size_t place)
{
    const uint8_t *raw = node + record_offset(place);
    const uint64_t logical = record_start(node, place);
    if (node_depth(node))
        return (struct extent){logical, get_block(raw, INDEX_CHILD, INDEX_CHILD_HIGH), 1, false};
    const uint32_t length = sf_get_le16(raw + EXTENT_LENGTH);
    const bool unwritten = length > MAX_EXTENT_LENGTH;
    return (struct extent){logical, get_block(raw, EXTENT_FIRST, EXTENT_FIRST_HIGH),
                           unwritten ? length - MAX_EXTENT_LENGTH : length, unwritten};
}

void sf_ext_put_record(uint8_t *node, size_t place, struct extent record)
{
    uint8_t *raw = memset(node + record_offset(place), 0, RECORD_SIZE);
    sf_put_le32(raw + RECORD_LOGICAL, (uint32_t)record.logical);
    if (node_depth(node)) {
        put_block(raw, INDEX_CHILD, INDEX_CHILD_HIGH, record.first);
        return;
    }
    put_block(raw, EXTENT_FIRST, EXTENT_FIRST_HIGH, record.first);
    sf_put_le16(raw + EXTENT_LENGTH,
                (uint16_t)(record.count + (record.unwritten ? MAX_EXTENT_LENGTH : 0)));
}

/* The checksum follows the room for records. */
void sf_ext_seal_node(const struct geometry *shape, uint32_t seed, uint8_t *node)
{
    const size_t end = record_offset(node_capacity(node));
    if (has_checksums(shape))
        sf_put_le32(node + end, sf_crc32c(seed, node, end));
}

static bool is_sealed(const struct geometry *shape, uint32_t seed, const uint8_t *node)
{
    const size_t end = record_offset(node_capacity(node));
    return !has_checksums(shape) || sf_get_le32(node + end) == sf_crc32c(seed, node, end);
}

/* ---- Reading ---- */

static bool has_sound_header(const uint8_t *node, size_t size)
{
    return sf_get_le16(node + NODE_MAGIC) == EXTENT_MAGIC && node_depth(node) <= MAX_EXTENT_DEPTH &&
           node_capacity(node) > 1 && node_capacity(node) <= capacity_of(size) &&
           node_count(node) <= node_capacity(node) && (node_count(node) || !node_depth(node));
}

static bool lies_in_order(const uint8_t *node, uint64_t from, uint64_t end)
{
    for (size_t place = 0; place < node_count(node); place++) {
        const struct extent record = sf_ext_get_record(node, place);
        if (!record.count || record.logical < from)
            return false;
        from = record.logical + record.count;
    }
    return from <= end;
}

int sf_ext_read_root(const struct inode *inode, uint8_t *node)
{
    memcpy(node, inode->pointers, sizeof inode->pointers);
    if (has_sound_header(node, sizeof inode->pointers) && lies_in_order(node, 0, END_OF_EXTENTS))
        return 0;
    return sf_ext_damaged("the root of the extents of inode %u is malformed", inode->number);
}

int sf_ext_read_child(struct ext *fs, const struct inode *inode, const uint8_t *parent,
                      size_t place, uint64_t end, uint8_t *node)
{
    const struct extent index = sf_ext_get_record(parent, place);
    int err = sf_ext_check_pointer(fs, inode, (struct run){index.first, 1});
    if (!err)
        err = sf_ext_read_block(fs, index.first, node);
    if (err)
        return err;
    const bool sound = has_sound_header(node, fs->shape.block_size);
    if (sound && !is_sealed(&fs->shape, inode->seed, node))
        return sf_ext_fail_checksum("an extent node of inode", inode->number, index.first);
    if (sound && node_depth(node) + 1 == node_depth(parent) &&
        lies_in_order(node, index.logical, end))
        return 0;
    return sf_ext_fail_malformed("an extent node of inode", inode->number, index.first);
}
