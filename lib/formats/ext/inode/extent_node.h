/* The bytes of a node of an extent tree: the root in an inode, or a block. */
#ifndef SF_FORMATS_EXT_INODE_EXTENT_NODE_H
#define SF_FORMATS_EXT_INODE_EXTENT_NODE_H

#include "base/bytes.h"
#include "formats/ext/metadata/state.h"

/* A record of a leaf, or of a higher node, whose `first` is its child. */
struct extent {
    uint64_t logical;
    uint64_t first;
    uint64_t count;
    bool unwritten;
};

static inline uint32_t node_count(const uint8_t *node)
{
    return sf_get_le16(node + NODE_COUNT);
}

static inline uint32_t node_capacity(const uint8_t *node)
{
    return sf_get_le16(node + NODE_CAPACITY);
}

static inline uint32_t node_depth(const uint8_t *node)
{
    return sf_get_le16(node + NODE_DEPTH);
}

static inline size_t record_offset(size_t place)
{
    return NODE_RECORDS + place * RECORD_SIZE;
}

static inline uint64_t record_start(const uint8_t *node, size_t place)
{
    return sf_get_le32(node + record_offset(place) + RECORD_LOGICAL);
}

static inline uint64_t longest_extent(bool unwritten)
{
    return MAX_EXTENT_LENGTH - (unwritten ? 1 : 0);
}

/* Fills `size` bytes with an empty node. */
void sf_ext_init_node(uint8_t *node, size_t size, uint32_t depth);

struct extent sf_ext_get_record(const uint8_t *node, size_t place);
void sf_ext_put_record(uint8_t *node, size_t place, struct extent record);

/* For a node that is a block. `seed` is its inode's. */
void sf_ext_seal_node(const struct geometry *shape, uint32_t seed, uint8_t *node);

/* Both give a node whose header is sound and whose records are in order. A child must
 * also be one level lower, and lie from its record's start up to `end`. */
int sf_ext_read_root(const struct inode *inode, uint8_t *node);
int sf_ext_read_child(struct ext *fs, const struct inode *inode, const uint8_t *parent,
                      size_t place, uint64_t end, uint8_t *node);

/* No block of a file has this number. */
#define END_OF_EXTENTS ((uint64_t)UINT32_MAX + 1)

#endif
