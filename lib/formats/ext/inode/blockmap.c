/* Which blocks of the disk hold a file. */
#include "formats/ext/inode/blockmap.h"

#include "formats/ext/inode/extent.h"
#include "formats/ext/inode/extent_node.h"
#include "formats/ext/inode/indirect.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/transaction.h"

static bool has_extents(const struct inode *inode)
{
    return inode->flags & FLAG_EXTENTS;
}

void sf_ext_init_map(const struct geometry *shape, struct inode *inode)
{
    if (!(shape->incompatible & INCOMPATIBLE_EXTENTS))
        return;
    inode->flags |= FLAG_EXTENTS;
    sf_ext_init_node(inode->pointers, sizeof inode->pointers, 0);
}

int sf_ext_map(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t wanted,
               struct mapping *mapping)
{
    if (logical >= sf_ext_reach(fs->shape.block_size, inode->flags)) {
        *mapping = (struct mapping){.run = {0, wanted}};
        return 0;
    }
    return (has_extents(inode) ? sf_ext_extent_map : sf_ext_indirect_map)(fs, inode, logical,
                                                                          wanted, mapping);
}

int sf_ext_locate(struct ext *fs, const struct inode *inode, uint64_t logical, uint64_t *block)
{
    struct mapping mapping;
    const int err = sf_ext_map(fs, inode, logical, 1, &mapping);
    if (err)
        return err;
    *block = mapping.run.first;
    if (*block && !mapping.unwritten)
        return 0;
    return sf_ext_damaged("%s %u has a hole", S_ISDIR(inode->mode) ? "directory" : "inode",
                          inode->number);
}

/* An inode that has come from the disk goes on after the block before this one. */
static int recall_goal(struct ext *fs, struct inode *inode, uint64_t logical)
{
    struct mapping before;
    if (inode->goal || !logical)
        return 0;
    const int err = sf_ext_map(fs, inode, logical - 1, 1, &before);
    if (!err && before.run.first)
        inode->goal = before.run.first + 1;
    return err;
}

int sf_ext_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                  bool unwritten, struct run *run)
{
    const int err = recall_goal(fs, inode, logical);
    if (err)
        return err;
    return has_extents(inode) ? sf_ext_extent_extend(fs, inode, logical, wanted, unwritten, run)
                              : sf_ext_indirect_extend(fs, inode, logical, wanted, run);
}

int sf_ext_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                 struct run *freed)
{
    const uint64_t reach =
        has_extents(inode) ? END_OF_EXTENTS : sf_ext_reach(fs->shape.block_size, inode->flags);
    *freed = (struct run){0};
    if (*logical >= reach || !sf_ext_has_blocks(fs, inode)) {
        *logical = end;
        return 0;
    }
    return (has_extents(inode) ? sf_ext_extent_unmap : sf_ext_indirect_unmap)(
        fs, inode, logical, sf_min(end, reach), freed);
}

int sf_ext_read_contents(struct ext *fs, const struct inode *inode, void *data, size_t length)
{
    const size_t size = fs->shape.block_size;
    int err = 0;
    for (size_t done = 0; !err && done < length; done += size) {
        uint64_t block;
        err = sf_ext_locate(fs, inode, done / size, &block);
        if (!err)
            err = sf_ext_read(fs, block_offset(fs, block), (uint8_t *)data + done,
                              sf_min(size, length - done));
    }
    return err;
}
