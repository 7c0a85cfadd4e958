/* A directory's blocks. */
#include "formats/ext/directory/dirblock.h"

#include "formats/ext/directory/htree_node.h"
#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/transaction.h"

/* As much as e2fsck allows without large_dir. */
#define MAX_DIRECTORY_SIZE ((uint64_t)INT32_MAX)

uint32_t sf_ext_count_dirblocks(const struct ext *fs, const struct inode *directory)
{
    return directory->flags & FLAG_INLINE_DATA ? 1
                                               : (uint32_t)(directory->size / fs->shape.block_size);
}

int sf_ext_fail_dirblock(const struct inode *directory, const struct dirblock *block)
{
    return sf_ext_fail_malformed("the index of directory", directory->number, block->number);
}

/* Inline data holds the parent's number, and then entries. An unused one fills the block. */
static int read_inline(struct ext *fs, const struct inode *directory, uint8_t *bytes)
{
    uint8_t data[MAX_BLOCK_SIZE];
    size_t length;
    const int err = sf_ext_read_inline(fs, directory, data, &length);
    if (err)
        return err;
    const uint32_t dot = entry_size(1);
    const size_t end = DOT_ENTRIES * dot + length - WORD_SIZE;
    sf_ext_first_entries(&fs->shape, bytes, directory->number, sf_get_le32(data));
    sf_put_le16(bytes + dot + ENTRY_LENGTH, (uint16_t)dot);
    memcpy(bytes + DOT_ENTRIES * dot, data + WORD_SIZE, length - WORD_SIZE);
    sf_put_le16(bytes + end + ENTRY_LENGTH, (uint16_t)(fs->shape.block_size - end));
    return 0;
}

static size_t find_branches(const struct ext *fs, const struct inode *directory,
                            const struct dirblock *block)
{
    if (!(directory->flags & FLAG_HASH_INDEX && fs->shape.compatible & COMPATIBLE_HASH_INDEX))
        return 0;
    if (!block->logical)
        return ROOT_BRANCHES;
    return sf_ext_is_inner_node(&fs->shape, block->bytes) ? INNER_BRANCHES : 0;
}

int sf_ext_read_dirblock(struct ext *fs, const struct inode *directory, uint32_t logical,
                         struct dirblock *block)
{
    const struct geometry *shape = &fs->shape;
    block->logical = logical;
    block->number = block->branches = 0;
    if (directory->flags & FLAG_INLINE_DATA)
        return read_inline(fs, directory, block->bytes);
    int err = sf_ext_locate(fs, directory, logical, &block->number);
    if (!err)
        err = sf_ext_read_block(fs, block->number, block->bytes);
    if (err)
        return err;

    block->branches = find_branches(fs, directory, block);
    if (block->branches && !sf_ext_htree_node_is_sound(shape, block->bytes, block->branches))
        return sf_ext_fail_dirblock(directory, block);
    const bool sealed =
        block->branches
            ? sf_ext_htree_node_is_sealed(shape, directory->seed, block->bytes, block->branches)
            : sf_ext_entries_are_sealed(shape, directory->seed, block->bytes);
    return sealed ? 0 : sf_ext_fail_checksum("directory", directory->number, block->number);
}

int sf_ext_write_dirblock(struct ext *fs, const struct inode *directory, struct dirblock *block,
                          enum write_order order)
{
    if (block->branches)
        sf_ext_seal_htree_node(&fs->shape, directory->seed, block->bytes, block->branches);
    else
        sf_ext_seal_entries(&fs->shape, directory->seed, block->bytes);
    return sf_ext_write_block(fs, block->number, block->bytes, order);
}

int sf_ext_append_dirblock(struct ext *fs, struct inode *directory, struct dirblock *block)
{
    if (directory->size + fs->shape.block_size > MAX_DIRECTORY_SIZE)
        return sf_fail(ENOSPC, "the directory is full: its names fill 2 GiB");
    block->logical = sf_ext_count_dirblocks(fs, directory);
    /* A directory may have blocks past its size, set aside for it. */
    struct mapping mapping;
    int err = sf_ext_map(fs, directory, block->logical, 1, &mapping);
    if (!err && mapping.unwritten)
        err = sf_ext_damaged("directory %u has an unwritten block", directory->number);
    if (!err && !mapping.run.first)
        err = sf_ext_extend(fs, directory, block->logical, 1, false, &mapping.run);
    if (err)
        return err;
    sf_ext_edit(fs, directory);
    directory->size += fs->shape.block_size;
    block->number = mapping.run.first;
    return sf_ext_write_dirblock(fs, directory, block, ORDER_FRESH);
}
