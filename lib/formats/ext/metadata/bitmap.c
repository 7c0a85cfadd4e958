/* The bitmaps of blocks and of inodes. */
#include "formats/ext/metadata/bitmap.h"

#include "base/bytes.h"
#include "base/util.h"
#include "formats/ext/metadata/super.h"

#include <stdlib.h>

enum { WORD_BITS = 64 };

/* The first bit from `from` that has this value, or `end`. */
static uint32_t find_bit(const uint8_t *bits, uint32_t from, uint32_t end, bool value)
{
    for (uint32_t bit = from; bit < end; bit += WORD_BITS - bit % WORD_BITS) {
        const uint64_t word = sf_get_le64(bits + bit / WORD_BITS * sizeof word);
        const uint64_t matches = (value ? word : ~word) >> bit % WORD_BITS;
        if (matches)
            return (uint32_t)sf_min(bit + (uint32_t)__builtin_ctzll(matches), end);
    }
    return end;
}

static uint32_t count_clear(const uint8_t *bits, uint32_t end)
{
    uint32_t count = 0;
    for (uint32_t bit = find_bit(bits, 0, end, false); bit < end;) {
        const uint32_t stop = find_bit(bits, bit, end, true);
        count += stop - bit;
        bit = find_bit(bits, stop, end, false);
    }
    return count;
}

static void set_free_count(struct pool *pool, struct bitmap *bitmap, uint32_t count)
{
    pool->free = pool->free - bitmap->free + count;
    bitmap->free = count;
    if (bitmap->dirty)
        return;
    bitmap->dirty = true;
    bitmap->next_dirty = pool->dirty;
    pool->dirty = bitmap;
}

static int load(struct ext *fs, struct pool *pool, uint32_t group)
{
    struct bitmap *bitmap = &pool->bitmaps[group];
    if (bitmap->used)
        return 0;
    const size_t size = fs->shape.block_size;
    uint8_t *bits = malloc(2 * size);
    if (!bits)
        return sf_fail_plain(ENOMEM);
    const int err = sf_ext_read(fs, block_offset(fs, bitmap->block), bits, size);
    if (err) {
        free(bits);
        return err;
    }
    bitmap->used = bits;
    bitmap->taken = memcpy(bits + size, bits, size);

    /* Where the descriptor's count disagrees, the bits are right. */
    const uint32_t count = count_clear(bits, bits_in(pool, group));
    if (count != bitmap->free)
        set_free_count(pool, bitmap, count);
    return 0;
}

/* Takes as many bits from this one as are on offer, up to `wanted`. */
static struct run take(struct pool *pool, uint32_t group, uint32_t from, uint32_t wanted)
{
    struct bitmap *bitmap = &pool->bitmaps[group];
    const uint32_t limit = (uint32_t)sf_min(bits_in(pool, group), (uint64_t)from + wanted);
    const uint32_t end = find_bit(bitmap->taken, from, limit, true);
    for (uint32_t bit = from; bit < end; bit++) {
        set_bit(bitmap->used, bit);
        set_bit(bitmap->taken, bit);
    }
    if (end > from)
        set_free_count(pool, bitmap, bitmap->free - (end - from));
    return (struct run){pool->first + group * pool->per_group + from, end - from};
}

int sf_ext_take_at(struct ext *fs, struct pool *pool, uint32_t goal, uint32_t wanted,
                   struct run *run)
{
    *run = (struct run){0};
    if (goal < pool->first || goal - pool->first >= pool->count)
        return 0;
    const uint32_t group = (goal - pool->first) / pool->per_group;
    const int err = load(fs, pool, group);
    if (err)
        return err;
    *run = take(pool, group, (goal - pool->first) % pool->per_group, wanted);
    if (goal <= pool->rover)
        pool->rover = sf_max(pool->rover, goal + run->count);
    return 0;
}

int sf_ext_take_next(struct ext *fs, struct pool *pool, uint32_t wanted, struct run *run)
{
    *run = (struct run){0};
    while (pool->rover - pool->first < pool->count) {
        const uint32_t group = (uint32_t)(pool->rover - pool->first) / pool->per_group;
        const uint32_t from = (uint32_t)(pool->rover - pool->first) % pool->per_group;
        const uint32_t end = bits_in(pool, group);
        uint32_t bit = end;
        if (pool->bitmaps[group].free) {
            const int err = load(fs, pool, group);
            if (err)
                return err;
            bit = find_bit(pool->bitmaps[group].taken, from, end, false);
        }
        pool->rover += bit - from;
        if (bit < end) {
            *run = take(pool, group, bit, wanted);
            pool->rover += run->count;
            break;
        }
    }
    return 0;
}

int sf_ext_give_back(struct ext *fs, struct pool *pool, struct run run)
{
    while (run.count) {
        const uint32_t group = (run.first - pool->first) / pool->per_group;
        const uint32_t from = (run.first - pool->first) % pool->per_group;
        const uint32_t count = (uint32_t)sf_min(run.count, pool->per_group - from);
        const int err = load(fs, pool, group);
        if (err)
            return err;
        struct bitmap *bitmap = &pool->bitmaps[group];
        const uint32_t clear = find_bit(bitmap->used, from, from + count, false);
        if (clear < from + count)
            return sf_ext_damaged("%s %u is in use, but marked free", pool->noun,
                                  run.first + clear - from);
        for (uint32_t bit = from; bit < from + count; bit++)
            bitmap->used[bit / 8] &= (uint8_t) ~(1U << bit % 8);
        set_free_count(pool, bitmap, bitmap->free + count);
        run = (struct run){run.first + count, run.count - count};
    }
    return 0;
}

void sf_ext_rewind(const struct ext *fs, struct pool *pool)
{
    for (uint32_t group = 0; group < fs->shape.groups; group++) {
        const struct bitmap *bitmap = &pool->bitmaps[group];
        if (bitmap->used && bitmap->free)
            memcpy(bitmap->taken, bitmap->used, fs->shape.block_size);
    }
    pool->rover = pool->first;
}

static int store_counts(struct ext *fs, size_t group)
{
    uint8_t raw[DESCRIPTOR_SIZE];
    const uint64_t offset = block_offset(fs, fs->shape.first_block + 1) + group * sizeof raw;
    const int err = sf_ext_read(fs, offset, raw, sizeof raw);
    if (err)
        return err;
    sf_put_le16(raw + DESCRIPTOR_FREE_BLOCKS, (uint16_t)fs->blocks.bitmaps[group].free);
    sf_put_le16(raw + DESCRIPTOR_FREE_INODES, (uint16_t)fs->inodes.bitmaps[group].free);
    sf_put_le16(raw + DESCRIPTOR_DIRECTORIES, (uint16_t)fs->groups[group].directories);
    return sf_ext_write(fs, offset, raw, sizeof raw, OWNER_TABLES);
}

int sf_ext_store_pool(struct ext *fs, struct pool *pool)
{
    for (struct bitmap *bitmap; (bitmap = pool->dirty); pool->dirty = bitmap->next_dirty) {
        int err = sf_ext_write(fs, block_offset(fs, bitmap->block), bitmap->used,
                               fs->shape.block_size, OWNER_TABLES);
        if (!err)
            err = store_counts(fs, (size_t)(bitmap - pool->bitmaps));
        if (err)
            return err;
        bitmap->dirty = false;
    }
    return 0;
}
