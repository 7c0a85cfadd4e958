/* The bytes of a node of a hash index. */
#include "formats/ext/directory/htree_node.h"

#include "base/crc.h"
#include "formats/ext/directory/entry.h"
#include "formats/ext/metadata/checksum.h"

/* The upper bits of a branch's block are reserved. */
enum { BLOCK_MASK = 0x0fffffff, INFO_SIZE = ROOT_BRANCHES - ROOT_ZERO, FLAG_INCOMPATIBLE = 1 };

void sf_ext_init_htree_root(const struct geometry *shape, uint8_t *node, uint32_t self,
                            uint32_t parent)
{
    sf_ext_first_entries(shape, node, self, parent);
    sf_put_le16(node + entry_size(1) + ENTRY_LENGTH, (uint16_t)(shape->block_size - entry_size(1)));
    memset(node + ROOT_ZERO, 0, shape->block_size - ROOT_ZERO);
    node[ROOT_HASH_KIND] = shape->hash_kind;
    node[ROOT_INFO_SIZE] = INFO_SIZE;
    sf_put_le16(node + ROOT_BRANCHES + BRANCHES_LIMIT,
                (uint16_t)branch_limit(shape, ROOT_BRANCHES));
}

void sf_ext_init_htree_node(const struct geometry *shape, uint8_t *node)
{
    memset(node, 0, shape->block_size);
    sf_put_le16(node + ENTRY_LENGTH, (uint16_t)shape->block_size);
    sf_put_le16(node + INNER_BRANCHES + BRANCHES_LIMIT,
                (uint16_t)branch_limit(shape, INNER_BRANCHES));
}

struct branch sf_ext_get_branch(const uint8_t *node, size_t start, size_t place)
{
    const uint8_t *raw = node + start + place * BRANCH_SIZE;
    return (struct branch){place ? sf_get_le32(raw + BRANCH_HASH) : 0,
                           sf_get_le32(raw + BRANCH_BLOCK) & BLOCK_MASK};
}

void sf_ext_insert_branch(uint8_t *node, size_t start, size_t place, struct branch branch)
{
    const uint32_t count = count_branches(node, start);
    uint8_t *raw = node + start + place * BRANCH_SIZE;
    memmove(raw + BRANCH_SIZE, raw, (count - place) * BRANCH_SIZE);
    if (place)
        sf_put_le32(raw + BRANCH_HASH, branch.hash);
    sf_put_le32(raw + BRANCH_BLOCK, branch.block);
    sf_put_le16(node + start + BRANCHES_COUNT, (uint16_t)(count + 1));
}

bool sf_ext_is_inner_node(const struct geometry *shape, const uint8_t *block)
{
    return !sf_get_le32(block + ENTRY_INODE) &&
           sf_get_le16(block + ENTRY_LENGTH) == shape->block_size &&
           sf_get_le16(block + INNER_BRANCHES + BRANCHES_LIMIT) ==
               branch_limit(shape, INNER_BRANCHES);
}

static bool has_sound_info(const struct geometry *shape, const uint8_t *root)
{
    return !sf_get_le32(root + ROOT_ZERO) && root[ROOT_HASH_KIND] < HASH_KINDS &&
           root[ROOT_INFO_SIZE] == INFO_SIZE && root[ROOT_LEVELS] <= most_levels(shape) &&
           !(root[ROOT_FLAGS] & FLAG_INCOMPATIBLE);
}

bool sf_ext_htree_node_is_sound(const struct geometry *shape, const uint8_t *node, size_t start)
{
    const uint32_t limit = branch_limit(shape, start);
    const uint32_t count = count_branches(node, start);
    return sf_get_le16(node + start + BRANCHES_LIMIT) == limit && count && count <= limit &&
           (start == ROOT_BRANCHES ? has_sound_info(shape, node)
                                   : sf_ext_is_inner_node(shape, node));
}

/* The room for one more branch holds a reserved word and the checksum. */
static size_t tail_of(const struct geometry *shape, size_t start)
{
    return start + (size_t)branch_limit(shape, start) * BRANCH_SIZE;
}

static uint32_t checksum(const struct geometry *shape, uint32_t seed, const uint8_t *node,
                         size_t start)
{
    const uint32_t crc =
        sf_crc32c(seed, node, start + (size_t)count_branches(node, start) * BRANCH_SIZE);
    return sf_ext_crc_without(crc, node + tail_of(shape, start), BRANCH_SIZE, WORD_SIZE, WORD_SIZE);
}

void sf_ext_seal_htree_node(const struct geometry *shape, uint32_t seed, uint8_t *node,
                            size_t start)
{
    if (has_checksums(shape))
        sf_put_le32(node + tail_of(shape, start) + WORD_SIZE, checksum(shape, seed, node, start));
}

bool sf_ext_htree_node_is_sealed(const struct geometry *shape, uint32_t seed, const uint8_t *node,
                                 size_t start)
{
    return !has_checksums(shape) || sf_get_le32(node + tail_of(shape, start) + WORD_SIZE) ==
                                        checksum(shape, seed, node, start);
}
