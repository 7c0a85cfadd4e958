#include "formats/ext/mkfs/maps.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/inode/extent_node.h"

struct mapper {
    const struct geometry *shape;
    struct output *output; /* NULL when blocks are only counted */
    uint32_t seed;
    const struct new_extent *next, *end;
    uint64_t blocks; /* of the map so far */
};

static int put_block(struct mapper *mapper, const uint8_t *bytes, uint64_t *block)
{
    mapper->blocks++;
    const int err = mapper->output ? sf_ext_output_take(mapper->output, block) : 0;
    return err || !mapper->output ? err
                                  : sf_ext_output_put(mapper->output, OUT_SINGLES, *block, bytes);
}

/* ---- A tree of extents. Every node is full, but the last of each level. ---- */

static uint64_t records_in(size_t node_size)
{
    return (node_size - NODE_RECORDS) / RECORD_SIZE;
}

static int fill_node(struct mapper *mapper, uint8_t *node, size_t size, uint32_t depth)
{
    sf_ext_init_node(node, size, depth);
    uint16_t count = 0;
    for (; count < records_in(size) && mapper->next < mapper->end; count++) {
        struct extent record = {mapper->next->logical, mapper->next->first, mapper->next->count,
                                false};
        if (depth) {
            uint8_t child[MAX_BLOCK_SIZE];
            int err = fill_node(mapper, child, mapper->shape->block_size, depth - 1);
            sf_ext_seal_node(mapper->shape, mapper->seed, child);
            if (err || (err = put_block(mapper, child, &record.first)))
                return err;
        } else {
            mapper->next++;
        }
        sf_ext_put_record(node, count, record);
    }
    sf_put_le16(node + NODE_COUNT, count);
    return 0;
}

static int map_extents(struct mapper *mapper, uint8_t *root)
{
    uint32_t depth = 0;
    for (uint64_t records = (uint64_t)(mapper->end - mapper->next);
         records > records_in(INLINE_TARGET_SIZE); depth++)
        records = sf_ceil_div(records, records_in(mapper->shape->block_size));
    return fill_node(mapper, root, INLINE_TARGET_SIZE, depth);
}

/* ---- Indirect blocks ---- */

/* Sets the pointer that stands for `span` blocks of the file from `first`. */
static int fill_pointer(struct mapper *mapper, uint8_t *pointer, uint64_t first, uint64_t span)
{
    while (mapper->next < mapper->end &&
           (uint64_t)mapper->next->logical + mapper->next->count <= first)
        mapper->next++;
    uint64_t block = 0;
    int err = 0;
    if (mapper->next == mapper->end || mapper->next->logical >= first + span) {
        block = 0;
    } else if (span == 1) {
        block = mapper->next->first + (first - mapper->next->logical);
    } else {
        uint8_t pointers[MAX_BLOCK_SIZE];
        const uint64_t fan = mapper->shape->block_size / POINTER_SIZE, each = span / fan;
        for (uint64_t i = 0; i < fan && !err && (mapper->output || each > 1); i++)
            err = fill_pointer(mapper, pointers + i * POINTER_SIZE, first + i * each, each);
        if (!err)
            err = put_block(mapper, pointers, &block);
    }
    sf_put_le32(pointer, (uint32_t)block);
    return err;
}

static int map_indirectly(struct mapper *mapper, uint8_t *pointers)
{
    uint64_t first = 0, span = 1;
    int err = 0;
    for (size_t i = 0; i < INODE_POINTER_COUNT && !err; i++, first += span) {
        if (i >= DIRECT_POINTERS)
            span *= mapper->shape->block_size / POINTER_SIZE;
        err = fill_pointer(mapper, pointers + i * POINTER_SIZE, first, span);
    }
    return err;
}

/* ---- Either ---- */

static int map(struct mapper *mapper, const struct new_extents *extents, uint8_t *pointers)
{
    mapper->next = mapper->end = extents->items;
    if (extents->count)
        mapper->end += extents->count;
    return mapper->shape->incompatible & INCOMPATIBLE_EXTENTS ? map_extents(mapper, pointers)
                                                              : map_indirectly(mapper, pointers);
}

uint64_t sf_ext_count_map(const struct geometry *shape, const struct new_extents *extents)
{
    struct mapper mapper = {.shape = shape};
    uint8_t pointers[INLINE_TARGET_SIZE];
    (void)map(&mapper, extents, pointers); /* only the output can fail */
    return mapper.blocks;
}

int sf_ext_write_map(const struct geometry *shape, struct output *output,
                     const struct new_extents *extents, struct inode *inode)
{
    struct mapper mapper = {.shape = shape, .output = output, .seed = inode->seed};
    const int err = map(&mapper, extents, inode->pointers);
    for (size_t i = 0; i < extents->count; i++)
        mapper.blocks += extents->items[i].count;
    inode->sectors += mapper.blocks * (shape->block_size / SECTOR_SIZE);
    if (shape->incompatible & INCOMPATIBLE_EXTENTS)
        inode->flags |= FLAG_EXTENTS;
    if (!err && inode->sectors > UINT32_MAX && !(shape->read_only & READ_ONLY_HUGE_FILE))
        return sf_fail(EFBIG, "without huge_file, a file's blocks take less than 2 TiB");
    return err;
}

int sf_ext_journal_extents(const struct plan *plan, struct new_extents *extents)
{
    uint32_t logical = 0;
    int err = 0;
    extents->count = 0;
    for (size_t i = 0; i < plan->journal.count && !err; i++) {
        const struct range blocks = plan->journal.items[i];
        err = sf_ext_extents_add(extents, logical, blocks);
        logical += (uint32_t)(blocks.end - blocks.first);
    }
    return err;
}

uint64_t sf_ext_block_among(const struct new_extents *extents, uint32_t logical)
{
    size_t low = 0, high = extents->count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (extents->items[middle].logical > logical)
            high = middle;
        else
            low = middle;
    }
    return extents->items[low].first + (logical - extents->items[low].logical);
}
