#include "formats/ext/check/htree.h"

#include "base/bytes.h"
#include "formats/ext/directory/htree_node.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/scan/records.h"

#include <inttypes.h>

enum { INFO_SIZE = 8, INCOMPATIBLE_INDEX = 1, BLOCK_MASK = 0x0fffffff };

struct index {
    struct ext *fs;
    const struct slot *directory;
    const struct block_list *list;
    struct indexed_block *blocks;
};

static int fail(const struct index *index, uint32_t logical, const char *flaw)
{
    return sf_ext_damaged("the index of directory %u, in block %" PRIu64 ", %s",
                          index->directory->number, index->list->blocks[logical], flaw);
}

static int check_header(const struct index *index, uint32_t logical, const uint8_t *node, size_t at)
{
    const struct geometry *shape = &index->fs->shape;
    if (!at || sf_get_le16(node + at + BRANCHES_LIMIT) != branch_limit(shape, at) ||
        !count_branches(node, at) || count_branches(node, at) > branch_limit(shape, at))
        return fail(index, logical, "has a bad header");
    if (!sf_ext_htree_node_is_sealed(shape, index->directory->seed, node, at))
        return fail(index, logical, "has a bad checksum");
    return 0;
}

/* The lowest bit of a branch's hash says only that equal hashes go on from the block before. */
static uint32_t hash_at(const uint8_t *node, size_t at, size_t place)
{
    return sf_ext_get_branch(node, at, place).hash & ~1U;
}

static int check_node(const struct index *index, uint32_t logical, unsigned levels)
{
    uint8_t node[MAX_BLOCK_SIZE];
    int err = sf_ext_read_block(index->fs, index->list->blocks[logical], node);
    if (err)
        return err;
    const size_t at = sf_ext_branches_at(&index->fs->shape, node, logical);
    err = check_header(index, logical, node, at);
    const size_t count = count_branches(node, at);
    const struct indexed_block *self = &index->blocks[logical];
    for (size_t i = 0; !err && i < count; i++) {
        const struct indexed_block child = {.is_reached = true,
                                            .is_node = levels > 0,
                                            .lowest = i ? hash_at(node, at, i) : self->lowest,
                                            .highest = i + 1 < count ? hash_at(node, at, i + 1)
                                                                     : self->highest};
        const uint32_t number = sf_ext_get_branch(node, at, i).block & BLOCK_MASK;
        if (child.lowest > child.highest)
            return fail(index, logical, "has hashes that are out of order");
        if (number >= index->list->count || index->blocks[number].is_reached)
            return fail(index, logical, "leads past the end, or to one block twice");
        index->blocks[number] = child;
        err = levels ? check_node(index, number, levels - 1) : 0;
    }
    return err;
}

int sf_ext_check_htree(struct ext *fs, const struct slot *directory, const struct block_list *list,
                       struct indexed_block *blocks, uint8_t *hash_kind)
{
    const struct index index = {fs, directory, list, blocks};
    uint8_t root[MAX_BLOCK_SIZE];
    int err = sf_ext_read_block(fs, list->blocks[0], root);
    if (err)
        return err;
    const bool keeps_hashes =
        (directory->flags & FLAG_ENCRYPTED) && (directory->flags & FLAG_CASEFOLD);
    *hash_kind = root[ROOT_HASH_KIND];
    if (sf_get_le32(root + ROOT_ZERO) || root[ROOT_INFO_SIZE] != INFO_SIZE ||
        (root[ROOT_FLAGS] & INCOMPATIBLE_INDEX) || root[ROOT_LEVELS] > most_levels(&fs->shape) ||
        (keeps_hashes ? *hash_kind != HASH_SIPHASH : *hash_kind >= HASH_KINDS))
        return fail(&index, 0, "has a bad root");

    blocks[0] = (struct indexed_block){.is_reached = true, .is_node = true, .highest = UINT32_MAX};
    err = check_node(&index, 0, root[ROOT_LEVELS]);
    for (uint64_t logical = 0; !err && logical < list->count; logical++)
        if (!blocks[logical].is_reached)
            err = sf_ext_damaged("the index of directory %u does not lead to block %" PRIu64,
                                 directory->number, list->blocks[logical]);
    return err;
}
