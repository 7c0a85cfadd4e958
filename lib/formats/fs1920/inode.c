#include "formats/fs1920/layout.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/util.h"

#include <stdlib.h>

/* The inode table is scanned this many blocks at a time. */
enum { SCAN_BLOCKS = 16 };

const struct fs1920_dialect sf_dialect_fs1920 = {
    .title = "FS1920", .inode_size = 64, .direct = 14, .file_blocks = 14};

const struct fs1920_dialect sf_dialect_simplefs = {.title = "SimpleFS",
                                                   .inode_size = 32,
                                                   .direct = SIMPLEFS_DIRECT,
                                                   .file_blocks =
                                                       SIMPLEFS_DIRECT + SIMPLEFS_INDIRECT};

/* ---- The superblock ---- */

static uint32_t inodes_per_block(const struct fs1920_dialect *dialect)
{
    return SF_BLOCK_SIZE / dialect->inode_size;
}

struct fs1920_layout sf_fs1920_layout(const struct fs1920_dialect *dialect, uint32_t nblocks)
{
    const uint32_t ninodeblocks = (uint32_t)sf_ceil_div(nblocks, FS1920_BLOCKS_PER_INODE_BLOCK);
    return (struct fs1920_layout){dialect, FS1920_MAGIC, nblocks, ninodeblocks,
                                  ninodeblocks * inodes_per_block(dialect)};
}

struct fs1920_layout sf_fs1920_decode_superblock(const uint8_t *bytes)
{
    struct fs1920_layout layout = {&sf_dialect_fs1920, sf_get_le32(bytes), sf_get_le32(bytes + 4),
                                   sf_get_le32(bytes + 8), sf_get_le32(bytes + 12)};
    if (layout.ninodes &&
        layout.ninodes == (uint64_t)layout.ninodeblocks * inodes_per_block(&sf_dialect_simplefs))
        layout.dialect = &sf_dialect_simplefs;
    return layout;
}

int sf_fs1920_load_superblock(struct sf_disk *disk, struct fs1920_layout *layout)
{
    uint8_t bytes[FS1920_SUPERBLOCK_SIZE];
    const int err = sf_disk_read_metadata(disk, 0, bytes, sizeof bytes);
    if (!err)
        *layout = sf_fs1920_decode_superblock(bytes);
    return err;
}

int sf_fs1920_save_superblock(struct sf_disk *disk, const struct fs1920_layout *layout)
{
    uint8_t block[SF_BLOCK_SIZE] = {0};
    sf_put_le32(block, layout->magic);
    sf_put_le32(block + 4, layout->nblocks);
    sf_put_le32(block + 8, layout->ninodeblocks);
    sf_put_le32(block + 12, layout->ninodes);
    return sf_disk_write_metadata(disk, 0, block, sizeof block);
}

bool sf_fs1920_is_consistent(const struct fs1920_layout *layout)
{
    const struct fs1920_layout right = sf_fs1920_layout(layout->dialect, layout->nblocks);
    return layout->nblocks >= FS1920_FEWEST_BLOCKS && layout->nblocks <= FS1920_MOST_BLOCKS &&
           layout->ninodeblocks == right.ninodeblocks && layout->ninodes == right.ninodes;
}

struct fs1920_layout sf_fs1920_readable(const struct fs1920_layout *stored, uint64_t disk_blocks)
{
    const uint32_t nblocks = (uint32_t)sf_min(disk_blocks, FS1920_MOST_BLOCKS);
    struct fs1920_layout layout = sf_fs1920_layout(stored->dialect, nblocks);
    /* An image that was cut or padded still has its table where it says. */
    if (sf_fs1920_is_consistent(stored))
        layout.ninodeblocks = stored->ninodeblocks;
    layout.ninodeblocks = (uint32_t)sf_min(layout.ninodeblocks, nblocks - 1);
    layout.ninodes = layout.ninodeblocks * inodes_per_block(layout.dialect);
    return layout;
}

/* ---- Inodes ---- */

static uint64_t inode_offset(const struct fs1920_layout *layout, uint32_t inumber)
{
    return SF_BLOCK_SIZE + (uint64_t)inumber * layout->dialect->inode_size;
}

static inline void get_pointers(uint32_t *pointers, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        pointers[i] = sf_get_le32(bytes + i * FS1920_POINTER_SIZE);
}

static void put_pointers(uint8_t *bytes, const uint32_t *pointers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sf_put_le32(bytes + i * FS1920_POINTER_SIZE, pointers[i]);
}

SF_APART static int load_indirect(struct sf_disk *disk, const struct fs1920_layout *layout,
                                  struct fs1920_file *file)
{
    const uint32_t direct = layout->dialect->direct;
    if (!sf_fs1920_is_data(layout, file->indirect)) {
        file->count = direct;
        return 0;
    }
    uint8_t bytes[SF_BLOCK_SIZE];
    const size_t count = file->count - direct;
    const int err = sf_disk_read_metadata(disk, sf_fs1920_offset(file->indirect), bytes,
                                          count * FS1920_POINTER_SIZE);
    if (!err)
        get_pointers(file->blocks + direct, bytes, count);
    return err;
}

/* `bytes` has room for the larger inode, so that this copies a fixed amount. */
static inline int decode(struct sf_disk *disk, const struct fs1920_layout *layout,
                         const uint8_t bytes[FS1920_LARGEST_INODE], uint32_t inumber,
                         struct fs1920_file *file)
{
    const struct fs1920_dialect *dialect = layout->dialect;
    file->inumber = inumber;
    file->isvalid = sf_get_le32(bytes);
    file->size = file->isvalid ? sf_get_le32(bytes + 4) : 0;
    file->count = (uint32_t)sf_min(sf_ceil_div(file->size, SF_BLOCK_SIZE), dialect->file_blocks);
    get_pointers(file->blocks, bytes + FS1920_INODE_HEADER, sf_dialect_fs1920.direct);
    file->indirect = 0;
    if (!sf_fs1920_has_indirect(layout, file))
        return 0;
    file->indirect = file->blocks[dialect->direct];
    return load_indirect(disk, layout, file);
}

int sf_fs1920_load(struct sf_disk *disk, const struct fs1920_layout *layout, uint32_t inumber,
                   struct fs1920_file *file)
{
    _Alignas(FS1920_LARGEST_INODE) uint8_t bytes[FS1920_LARGEST_INODE] = {0};
    const int err = sf_disk_read_metadata(disk, inode_offset(layout, inumber), bytes,
                                          layout->dialect->inode_size);
    return err ? err : decode(disk, layout, bytes, inumber, file);
}

/* Writes this inode's bytes alone, so its neighbours in the block are never undone. */
int sf_fs1920_save_inode(struct sf_disk *disk, const struct fs1920_layout *layout,
                         const struct fs1920_file *file)
{
    const struct fs1920_dialect *dialect = layout->dialect;
    uint8_t bytes[FS1920_LARGEST_INODE] = {0};
    sf_put_le32(bytes, file->isvalid);
    sf_put_le32(bytes + 4, file->size);
    put_pointers(bytes + FS1920_INODE_HEADER, file->blocks, sf_min(file->count, dialect->direct));
    if (sf_fs1920_has_indirect(layout, file))
        sf_put_le32(bytes + dialect->inode_size - FS1920_POINTER_SIZE, file->indirect);
    return sf_disk_write_metadata(disk, inode_offset(layout, file->inumber), bytes,
                                  dialect->inode_size);
}

int sf_fs1920_save_indirect(struct sf_disk *disk, const struct fs1920_layout *layout,
                            const struct fs1920_file *file)
{
    const uint32_t direct = layout->dialect->direct;
    uint8_t block[SF_BLOCK_SIZE] = {0};
    put_pointers(block, file->blocks + direct, file->count - direct);
    return sf_disk_write_metadata(disk, sf_fs1920_offset(file->indirect), block, sizeof block);
}

bool sf_fs1920_is_sound(const struct fs1920_layout *layout, const struct fs1920_file *file)
{
    if (file->isvalid != 1 || file->size > sf_fs1920_largest_file(layout))
        return false;
    /* sf_fs1920_is_data in one comparison, as every call on a file comes through here. */
    const uint32_t first = layout->ninodeblocks + 1, data_blocks = layout->nblocks - first;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < file->count; i++)
        if (file->blocks[i] - first >= data_blocks)
            return false;
    return !sf_fs1920_has_indirect(layout, file) || sf_fs1920_is_data(layout, file->indirect);
}

int sf_fs1920_each_file(struct sf_disk *disk, const struct fs1920_layout *layout,
                        fs1920_visit_fn *visit, void *context)
{
    uint8_t *table = calloc(1, SCAN_BLOCKS * SF_BLOCK_SIZE + FS1920_LARGEST_INODE);
    if (!table)
        return sf_fail_plain(ENOMEM);
    const uint32_t per_block = inodes_per_block(layout->dialect);
    const uint32_t end = 1 + layout->ninodeblocks;
    struct fs1920_file file;
    int err = 0;
    for (uint32_t block = 1, count; block < end && !err; block += count) {
        /* A hole in the image holds only free inodes. */
        const uint64_t data = sf_disk_next_data(disk, sf_fs1920_offset(block)) / SF_BLOCK_SIZE;
        count = (uint32_t)sf_min(data > block ? data - block : SCAN_BLOCKS, end - block);
        if (data > block) {
            sf_disk_count_spared(disk, SF_COUNT_READS, count);
            continue;
        }
        err =
            sf_disk_read_bulk(disk, sf_fs1920_offset(block), table, (size_t)count * SF_BLOCK_SIZE);
        for (uint32_t i = 0; i < count * per_block && !err; i++) {
            const uint8_t *bytes = table + (size_t)i * layout->dialect->inode_size;
            if (sf_get_le32(bytes) == 0)
                continue;
            err = decode(disk, layout, bytes, (block - 1) * per_block + i, &file);
            if (!err)
                err = visit(context, &file);
        }
    }
    free(table);
    return err;
}
