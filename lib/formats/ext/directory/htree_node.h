/* The bytes of a node of a hash index. `start` says where its branches begin:
 * ROOT_BRANCHES or INNER_BRANCHES. */
#ifndef SF_FORMATS_EXT_DIRECTORY_HTREE_NODE_H
#define SF_FORMATS_EXT_DIRECTORY_HTREE_NODE_H

#include "base/bytes.h"
#include "formats/ext/metadata/geometry.h"

/* Leads to the directory's block for the names from this hash on. */
struct branch {
    uint32_t hash;
    uint32_t block;
};

/* How many branches a node has room for. */
static inline uint32_t branch_limit(const struct geometry *shape, size_t start)
{
    return (uint32_t)((shape->block_size - start) / BRANCH_SIZE - has_checksums(shape));
}

static inline uint32_t count_branches(const uint8_t *node, size_t start)
{
    return sf_get_le16(node + start + BRANCHES_COUNT);
}

/* How many levels of nodes an index may have below its root. */
static inline uint32_t most_levels(const struct geometry *shape)
{
    return shape->incompatible & INCOMPATIBLE_LARGE_DIR ? 2 : 1;
}

/* Both fill a block with a node that has no branches yet. */
void sf_ext_init_htree_root(const struct geometry *shape, uint8_t *node, uint32_t self,
                            uint32_t parent);
void sf_ext_init_htree_node(const struct geometry *shape, uint8_t *node);

/* The first branch keeps no hash, and gives 0. */
struct branch sf_ext_get_branch(const uint8_t *node, size_t start, size_t place);

/* The node must have room, and `place` may be 0 only if it is empty. */
void sf_ext_insert_branch(uint8_t *node, size_t start, size_t place, struct branch branch);

/* Whether a block looks like a node below the root, and not like a block of entries. */
bool sf_ext_is_inner_node(const struct geometry *shape, const uint8_t *block);

/* Whether the limit and the count are possible, and for a root its other fields too. */
bool sf_ext_htree_node_is_sound(const struct geometry *shape, const uint8_t *node, size_t start);

/* For a sound node. `seed` is the directory's. */
void sf_ext_seal_htree_node(const struct geometry *shape, uint32_t seed, uint8_t *node,
                            size_t start);
bool sf_ext_htree_node_is_sealed(const struct geometry *shape, uint32_t seed, const uint8_t *node,
                                 size_t start);

#endif
