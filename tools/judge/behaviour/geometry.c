#include "tools/judge/behaviour/geometry.h"

#include "base/bytes.h"
#include "base/util.h"
#include "libfs.h"

#include <string.h>

static const uint32_t MAGIC = 0xf0f03410;

enum {
    BLOCK = SF_BLOCK_SIZE,
    WORD = 4,
    MOST_INODES_PER_BLOCK = 256,
    INODE_HEAD = 2 * WORD, /* valid and size; the pointers follow */
    FEW_BLOCKS = 3
};

enum { SUPER_MAGIC, SUPER_NBLOCKS, SUPER_TABLE_BLOCKS, SUPER_NINODES };

static const struct layout FS1920 = {"FS1920", 14, false, 14 * BLOCK, true};
static const struct layout SIMPLEFS = {"SimpleFS", 5, true, (5 + BLOCK / WORD) * BLOCK, true};
static const struct layout SIX_DIRECT = {"six direct", 6, false, 6 * BLOCK, true};

/* A solution that cannot store six blocks does not show which of the two it meant. */
static const struct layout EITHER = {"SimpleFS or six direct", 5, true, 6 * BLOCK, false};

/* Word `index` from `offset`. Past its end an image reads as zeros. */
static uint32_t word_at(const struct text *image, uint64_t offset, size_t index)
{
    offset += index * WORD;
    return offset + WORD <= image->length ? sf_get_le32(image->bytes + offset) : 0;
}

/* A solution may leave inode 0 out of its count. Returns 0 if no size of inode fits. */
static uint32_t inodes_per_block(const struct geometry *geometry)
{
    const uint64_t table = geometry->stated.table_blocks;
    const uint64_t ninodes = geometry->stated.ninodes;
    const uint64_t each = table > 0 ? sf_ceil_div(ninodes, table) : 0;
    const uint64_t even = each + (table == 1 ? each % 2 : 0);
    return even <= MOST_INODES_PER_BLOCK ? (uint32_t)even : 0;
}

void judge_geometry_read(const struct text *image, uint32_t nblocks, struct geometry *geometry)
{
    *geometry = (struct geometry){
        .nblocks = nblocks,
        .stated = {word_at(image, 0, SUPER_MAGIC), word_at(image, 0, SUPER_NBLOCKS),
                   word_at(image, 0, SUPER_TABLE_BLOCKS), word_at(image, 0, SUPER_NINODES)}};
    geometry->is_blank =
        image->length == 0 ||
        (image->bytes[0] == 0 && memcmp(image->bytes, image->bytes + 1, image->length - 1) == 0);
    geometry->has_superblock =
        geometry->stated.magic == MAGIC || geometry->stated.nblocks == nblocks;

    const uint32_t table = geometry->stated.table_blocks;
    if (!geometry->has_superblock || table == 0 || table >= nblocks - 1)
        return;
    const uint32_t each = inodes_per_block(geometry);
    geometry->table_blocks = table;
    geometry->keeps_inode_0 = word_at(image, BLOCK, 0) != 0;
    judge_geometry_set_inode_size(geometry, each ? BLOCK / each : SMALL_INODE);
}

void judge_geometry_set_inode_size(struct geometry *geometry, uint32_t inode_size)
{
    if (geometry->table_blocks == 0)
        return;
    const uint32_t places = geometry->table_blocks * (BLOCK / inode_size);
    const uint32_t stated = geometry->stated.ninodes;
    geometry->inode_size = inode_size;
    geometry->ninodes = stated > 0 && stated <= places ? stated : places;
}

uint32_t judge_data_blocks(const struct geometry *geometry)
{
    return geometry->table_blocks ? geometry->nblocks - 1 - geometry->table_blocks
                                  : geometry->nblocks / 2;
}

bool judge_explain_superblock(FILE *out, const struct geometry *geometry)
{
    if (!geometry->has_superblock)
        fprintf(out, "format wrote no superblock to block 0\n");
    else if (geometry->stated.nblocks != geometry->nblocks)
        fprintf(out, "the superblock counts %u blocks, but the disk has %u\n",
                geometry->stated.nblocks, geometry->nblocks);
    else if (geometry->table_blocks == 0)
        fprintf(out, "the superblock gives %u of the %u blocks to inodes\n",
                geometry->stated.table_blocks, geometry->nblocks);
    else if (geometry->stated.ninodes != geometry->ninodes)
        fprintf(out, "the superblock counts %u inodes, but its table has room for %u\n",
                geometry->stated.ninodes, geometry->ninodes);
    else
        return false;
    return true;
}

static uint64_t inode_offset(const struct geometry *geometry, uint32_t inode)
{
    const uint32_t each = BLOCK / geometry->inode_size;
    return (uint64_t)(1 + inode / each) * BLOCK + inode % each * geometry->inode_size;
}

size_t judge_list_inodes(const struct text *image, const struct geometry *geometry,
                         uint32_t *inodes, size_t most)
{
    const uint32_t places =
        geometry->table_blocks ? geometry->table_blocks * (BLOCK / geometry->inode_size) : 0;
    size_t count = 0;
    for (uint32_t inode = geometry->keeps_inode_0; inode < places; inode++)
        if (word_at(image, inode_offset(geometry, inode), 0) != 0 && count++ < most)
            inodes[count - 1] = inode;
    return count;
}

/* ---- Layouts ---- */

uint32_t judge_telling_size(const struct geometry *geometry)
{
    if (geometry->inode_size == LARGE_INODE)
        return FS1920.largest;
    return geometry->inode_size == SMALL_INODE ? SIX_DIRECT.largest : FEW_BLOCKS * BLOCK;
}

static bool is_data_block(const struct geometry *geometry, uint32_t block)
{
    return block > geometry->table_blocks && block < geometry->nblocks;
}

/* The offset of the pointers of the first inode that has this size, or 0. */
static uint64_t find_pointers(const struct text *image, const struct geometry *geometry,
                              size_t size)
{
    for (uint32_t inode = 0; inode < geometry->ninodes; inode++) {
        const uint64_t offset = inode_offset(geometry, inode);
        if (word_at(image, offset, 0) != 0 && word_at(image, offset, 1) == size)
            return offset + INODE_HEAD;
    }
    return 0;
}

/* The file is text, so a block of it never starts with a block's number, nor with zeros. */
static bool holds_text(const struct text *image, const struct geometry *geometry, uint32_t block)
{
    return is_data_block(geometry, block) &&
           word_at(image, (uint64_t)block * BLOCK, 0) >= geometry->nblocks;
}

static struct layout layout_of_course(const char *prompt)
{
    if (strstr(prompt, "simplefs>") || strstr(prompt, "sfs>"))
        return SIMPLEFS;
    return strstr(prompt, "prompt>") ? SIX_DIRECT : EITHER;
}

struct layout judge_recognise_layout(const struct text *image, const struct geometry *geometry,
                                     uint32_t size, bool came_back, const char *prompt)
{
    const uint32_t blocks = size / BLOCK;
    const uint64_t pointers = find_pointers(image, geometry, size);
    uint32_t direct = 0;
    while (pointers && direct < blocks &&
           holds_text(image, geometry, word_at(image, pointers, direct)))
        direct++;

    if (geometry->inode_size == LARGE_INODE && (direct == blocks || !came_back))
        return FS1920;
    if (geometry->inode_size == SMALL_INODE) {
        const uint32_t last = word_at(image, pointers, SIMPLEFS.direct);
        if (direct == SIMPLEFS.direct && is_data_block(geometry, last) &&
            is_data_block(geometry, word_at(image, (uint64_t)last * BLOCK, 0)))
            return SIMPLEFS;
        if (!came_back)
            return layout_of_course(prompt);
        if (direct == blocks)
            return SIX_DIRECT;
    }
    return (struct layout){"unknown", 0, true, blocks * BLOCK, false};
}

uint32_t judge_blocks_for(const struct layout *layout, uint32_t size)
{
    const uint32_t blocks = (uint32_t)sf_ceil_div(size, BLOCK);
    return blocks + (layout->has_indirect && blocks > layout->direct);
}
