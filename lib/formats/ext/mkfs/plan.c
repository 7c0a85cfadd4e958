/* The shape of a new volume, and how large one must be to hold some files. */
#include "formats/ext/mkfs/plan.h"

#include "base/util.h"
#include "formats/ext/directory/entry.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/mkfs/size.h"

enum {
    /* As mke2fs has it, small disks get more inodes for their size. */
    SMALL_DISK_BYTES = 512 * 1024 * 1024,
    SMALL_DISK_BYTES_PER_INODE = 4096,
    BYTES_PER_INODE = 16384,
    /* A group's inodes fill whole blocks of any size, and whole bytes of their bitmap. */
    INODE_STEP = MAX_BLOCK_SIZE / LARGE_INODE_SIZE,
    BLOCK_STEP = 8
};

#define MAX_INODES ((uint64_t)INT32_MAX)

uint32_t sf_ext_overhead(const struct geometry *shape, uint32_t group)
{
    const uint32_t head = sf_ext_head_blocks(shape, group);
    return head + BITMAP_BLOCKS + shape->table_blocks;
}

uint64_t sf_ext_spare_blocks(const struct geometry *shape)
{
    uint64_t spare = shape->blocks - shape->first_block - FIRST_DIRECTORIES;
    for (uint32_t group = 0; group < shape->groups; group++)
        spare -= sf_ext_overhead(shape, group);
    return spare;
}

static uint64_t usual_inodes(uint64_t bytes)
{
    const uint64_t if_small = sf_min(bytes, SMALL_DISK_BYTES) / SMALL_DISK_BYTES_PER_INODE;
    return sf_min(sf_max(if_small, bytes / BYTES_PER_INODE), MAX_INODES);
}

/* Groups are as large as a bitmap allows, unless the inodes need more of them. */
static bool divide(struct geometry *shape, uint64_t inodes)
{
    const uint32_t bitmap_bits = shape->block_size * 8;
    const uint64_t least_groups = sf_ceil_div(inodes, bitmap_bits);
    if (shape->blocks <= shape->first_block)
        return false;
    const uint64_t share = (shape->blocks - shape->first_block) / least_groups;
    shape->blocks_per_group =
        least_groups == 1 ? bitmap_bits : (uint32_t)sf_min(share - share % BLOCK_STEP, bitmap_bits);
    if (!shape->blocks_per_group)
        return false;

    for (;;) {
        sf_ext_complete_geometry(shape);
        const uint64_t steps = sf_ceil_div(sf_ceil_div(inodes, shape->groups), INODE_STEP);
        shape->inodes_per_group = (uint32_t)steps * INODE_STEP;
        sf_ext_complete_geometry(shape);
        if (sf_ext_group_blocks(shape, 0).count < sf_ext_overhead(shape, 0) + FIRST_DIRECTORIES)
            return false;
        /* A last group with no room for data is left out. */
        const struct run last = sf_ext_group_blocks(shape, shape->groups - 1);
        if (last.count > sf_ext_overhead(shape, shape->groups - 1))
            return true;
        shape->blocks = last.first;
    }
}

/* All descriptors must fit in a group, beside its inodes: they may take half. */
static uint64_t most_blocks(uint32_t block_size)
{
    const uint64_t group_blocks = (uint64_t)block_size * 8;
    const uint64_t most_groups = group_blocks / 2 * (block_size / SMALL_DESCRIPTOR_SIZE);
    return sf_min(most_groups * group_blocks, UINT32_MAX);
}

static int fail_too_large(uint32_t block_size)
{
    return sf_fail(EFBIG, "the disk is too large: ext2 has at most %llu blocks of %u bytes",
                   (unsigned long long)most_blocks(block_size), block_size);
}

int sf_ext_plan(uint64_t bytes, uint32_t block_size, uint64_t inodes, struct geometry *shape)
{
    if (bytes / block_size > most_blocks(block_size))
        return fail_too_large(block_size);
    if (inodes > MAX_INODES)
        return sf_fail(EINVAL, "ext2 has at most %llu inodes", (unsigned long long)MAX_INODES);

    inodes = sf_max(inodes ? inodes : usual_inodes(bytes), INODE_STEP);
    *shape = (struct geometry){.block_size = block_size,
                               .blocks = (uint32_t)(bytes / block_size),
                               .first_block = SUPER_OFFSET / block_size,
                               .incompatible = INCOMPATIBLE_FILE_TYPES,
                               .read_only = READ_ONLY_SPARSE_SUPER,
                               .descriptor_size = SMALL_DESCRIPTOR_SIZE,
                               .inode_size = LARGE_INODE_SIZE};
    if (divide(shape, inodes))
        return 0;
    return sf_fail(ENOSPC, "a disk of %llu bytes is too small for ext2 with %llu inodes",
                   (unsigned long long)bytes, (unsigned long long)inodes);
}

/* ---- Sizing an image to fit ---- */

uint64_t sf_ext_blocks_for_data(uint32_t block_size, uint64_t offset, uint64_t length)
{
    if (!length)
        return 0;
    const uint64_t fan = block_size / POINTER_SIZE;
    const uint64_t first = offset / block_size;
    const uint64_t last = (offset + length - 1) / block_size;
    uint64_t blocks = last - first + 1;

    /* In each of the three trees, count the indirect blocks at each level. */
    uint64_t start = DIRECT_POINTERS;
    uint64_t span = fan;
    for (int depth = 1; depth <= MAX_DEPTH && last >= start; depth++) {
        const uint64_t from = sf_max(first, start) - start;
        const uint64_t to = sf_min(last - start, span - 1);
        for (uint64_t covered = fan; from <= to && covered <= span; covered *= fan)
            blocks += to / covered - from / covered + 1;
        start += span;
        span *= fan;
    }
    return blocks;
}

uint64_t sf_ext_blocks_for_symlink(size_t target_length)
{
    return target_length >= INLINE_TARGET_SIZE;
}

uint64_t sf_ext_blocks_for_directory(uint32_t block_size, uint64_t name_bytes)
{
    const uint64_t bytes = name_bytes + sf_ext_bytes_for_name(1) + sf_ext_bytes_for_name(2);
    /* A split leaves a block half full, and the index takes some more. */
    const uint32_t least_filled = block_size / 2 - sf_ext_bytes_for_name(MAX_NAME);
    const uint64_t leaves = sf_ceil_div(bytes, least_filled) + 1;
    const uint64_t blocks = bytes <= block_size ? 1 : leaves + leaves / 32 + 2;
    return sf_ext_blocks_for_data(block_size, 0, blocks * block_size);
}

uint32_t sf_ext_bytes_for_name(size_t name_length)
{
    return entry_size(name_length);
}

uint64_t sf_ext_blocks_for_attributes(uint64_t attribute_bytes)
{
    /* The magic number and the end of the list take a word each. */
    return attribute_bytes > LARGE_INODE_SIZE - SMALL_INODE_SIZE - USUAL_EXTRA_SIZE - 2 * WORD_SIZE;
}

int sf_ext_size_to_fit(uint32_t block_size, uint64_t files, uint64_t blocks,
                       struct sf_ext_size *size)
{
    if (blocks > UINT32_MAX || files > MAX_INODES)
        return fail_too_large(block_size);
    size->inodes = files + LOST_AND_FOUND;
    uint64_t bytes = blocks * block_size + size->inodes * LARGE_INODE_SIZE;
    for (;;) {
        struct geometry shape;
        size->bytes = sf_ceil_div(bytes, SF_BLOCK_SIZE) * SF_BLOCK_SIZE;
        const int err = sf_ext_plan(size->bytes, block_size, size->inodes, &shape);
        if (err && err != -ENOSPC)
            return err;
        const uint64_t spare = err ? 0 : sf_ext_spare_blocks(&shape);
        if (!err && spare >= blocks)
            return 0;
        bytes = size->bytes + (err ? 1 : blocks - spare) * block_size;
    }
}
