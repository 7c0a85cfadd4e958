#include "formats/ext/mkfs/placement.h"

#include "base/error.h"
#include "base/util.h"
#include "formats/ext/metadata/layout.h"

#include <stdlib.h>

enum {
    /* Longer ranges move first, into the largest gaps. Short ones then fill the rest. */
    SHORT_RANGE = 16,
    /* Gaps of this size are all equally good, and are used in their order. */
    AMPLE_GAP = 2048
};

/* ---- What stays, and what moves ---- */

struct sorter {
    const struct ranges *room;
    struct ranges staying;
    struct ranges long_ones, short_ones; /* that move. They are not sorted. */
};

static int send_away(struct sorter *sorter, struct range blocks)
{
    const bool is_short = blocks.end - blocks.first <= SHORT_RANGE;
    return sf_ext_ranges_add(is_short ? &sorter->short_ones : &sorter->long_ones, blocks);
}

static int sort_out(struct sorter *sorter, struct range rest)
{
    const struct ranges *room = sorter->room;
    int err = 0;
    for (size_t i = sf_ext_ranges_find(room, rest.first);
         !err && i < room->count && room->items[i].first < rest.end; i++) {
        const struct range inside = {sf_max(rest.first, room->items[i].first),
                                     sf_min(rest.end, room->items[i].end)};
        err = send_away(sorter, (struct range){rest.first, inside.first});
        if (!err)
            err = sf_ext_ranges_add(&sorter->staying, inside);
        rest.first = inside.end;
    }
    return err ? err : send_away(sorter, rest);
}

static int sort_out_files(struct sorter *sorter, const struct new_tree *tree)
{
    int err = 0;
    for (const struct new_file *file = tree->files.items;
         !err && file < tree->files.items + tree->files.count; file++) {
        for (uint32_t i = 0; !err && file->inode && i < file->extent_count; i++) {
            const struct new_extent *extent = &tree->extents.items[file->first_extent + i];
            err = sort_out(sorter, (struct range){extent->first, extent->first + extent->count});
        }
    }
    sf_ext_ranges_sort(&sorter->staying);
    return err;
}

/* ---- Moving ---- */

static int compare_gaps(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    const uint64_t a_size = sf_min(a->end - a->first, AMPLE_GAP);
    const uint64_t b_size = sf_min(b->end - b->first, AMPLE_GAP);
    if (a_size != b_size)
        return a_size > b_size ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

static int compare_moves(const void *left, const void *right)
{
    const struct move *a = left, *b = right;
    return (a->from > b->from) - (a->from < b->from);
}

/* Fills the gaps in the order that they are in, and leaves those that remain sorted. */
static int move_all(struct placement *placement, const struct ranges *moving)
{
    struct ranges *gaps = &placement->free;
    size_t used = 0;
    for (size_t i = 0; i < moving->count; i++) {
        for (struct range rest = moving->items[i]; rest.first < rest.end;) {
            const int err =
                used < gaps->count ? array_reserve(&placement->moves, 1) : sf_fail_plain(ENOSPC);
            if (err)
                return err;
            struct range *gap = &gaps->items[used];
            const uint64_t count = sf_min(rest.end - rest.first, gap->end - gap->first);
            placement->moves.items[placement->moves.count++] =
                (struct move){rest.first, gap->first, count};
            rest.first += count;
            gap->first += count;
            used += gap->first == gap->end;
        }
    }
    for (size_t i = used; i < gaps->count; i++)
        gaps->items[i - used] = gaps->items[i];
    gaps->count -= used;
    sf_ext_ranges_sort(gaps);
    return 0;
}

int sf_ext_place(const struct new_tree *tree, const struct ranges *room,
                 struct placement *placement)
{
    struct sorter sorter = {.room = room};
    placement->moves.count = 0;
    int err = sort_out_files(&sorter, tree);
    if (!err)
        err = sf_ext_ranges_copy(&placement->free, room);
    if (!err)
        err = sf_ext_ranges_subtract(&placement->free, &sorter.staying);
    if (!err && placement->free.count)
        qsort(placement->free.items, placement->free.count, sizeof(struct range), compare_gaps);
    if (!err)
        err = move_all(placement, &sorter.long_ones);
    if (!err)
        err = move_all(placement, &sorter.short_ones);
    if (!err && placement->moves.count)
        qsort(placement->moves.items, placement->moves.count, sizeof(struct move), compare_moves);
    sf_ext_ranges_free(&sorter.staying);
    sf_ext_ranges_free(&sorter.long_ones);
    sf_ext_ranges_free(&sorter.short_ones);
    return err;
}

void sf_ext_placement_free(struct placement *placement)
{
    free(placement->moves.items);
    sf_ext_ranges_free(&placement->free);
    *placement = (struct placement){0};
}

/* ---- A file's extents ---- */

int sf_ext_extents_add(struct new_extents *extents, uint32_t logical, struct range blocks)
{
    while (blocks.first < blocks.end) {
        const int err = array_reserve(extents, 1);
        if (err)
            return err;
        struct new_extent *last = &extents->items[extents->count ? extents->count - 1 : 0];
        if (!extents->count || last->count == MAX_EXTENT_LENGTH ||
            last->logical + last->count != logical || last->first + last->count != blocks.first) {
            last = &extents->items[extents->count++];
            *last = (struct new_extent){logical, 0, blocks.first};
        }
        const uint32_t count =
            (uint32_t)sf_min(blocks.end - blocks.first, MAX_EXTENT_LENGTH - last->count);
        last->count += count;
        logical += count;
        blocks.first += count;
    }
    return 0;
}

/* The first move that takes a block from `block` on, or NULL. */
static const struct move *find_move(const struct placement *placement, uint64_t block)
{
    const struct move *moves = placement->moves.items;
    size_t low = 0, high = placement->moves.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (moves[middle].from + moves[middle].count > block)
            high = middle;
        else
            low = middle + 1;
    }
    return low < placement->moves.count ? &moves[low] : NULL;
}

int sf_ext_placed_extents(const struct new_tree *tree, const struct placement *placement,
                          const struct new_file *file, struct new_extents *extents)
{
    int err = 0;
    extents->count = 0;
    for (uint32_t i = 0; i < file->extent_count; i++) {
        for (struct new_extent rest = tree->extents.items[file->first_extent + i];
             !err && rest.count;) {
            const struct move *move = find_move(placement, rest.first);
            const bool moves = move && move->from <= rest.first;
            const uint64_t end = !move ? UINT64_MAX : move->from + (moves ? move->count : 0);
            const uint32_t count = (uint32_t)sf_min(rest.count, end - rest.first);
            const uint64_t first = moves ? move->to + (rest.first - move->from) : rest.first;
            err = sf_ext_extents_add(extents, rest.logical, (struct range){first, first + count});
            rest =
                (struct new_extent){rest.logical + count, rest.count - count, rest.first + count};
        }
    }
    return err;
}
