#include "formats/ext/mkfs/ranges.h"

#include "base/util.h"

#include <stdlib.h>

int sf_ext_ranges_add(struct ranges *ranges, struct range range)
{
    if (range.first >= range.end)
        return 0;
    if (ranges->count && ranges->items[ranges->count - 1].end == range.first) {
        ranges->items[ranges->count - 1].end = range.end;
        return 0;
    }
    const int err = array_reserve(ranges, 1);
    if (!err)
        ranges->items[ranges->count++] = range;
    return err;
}

static int compare_firsts(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

void sf_ext_ranges_sort(struct ranges *ranges)
{
    if (!ranges->count)
        return;
    qsort(ranges->items, ranges->count, sizeof *ranges->items, compare_firsts);
    struct range *last = ranges->items;
    for (size_t i = 1; i < ranges->count; i++) {
        if (ranges->items[i].first <= last->end)
            last->end = sf_max(last->end, ranges->items[i].end);
        else
            *++last = ranges->items[i];
    }
    ranges->count = (size_t)(last - ranges->items) + 1;
}

size_t sf_ext_ranges_find(const struct ranges *ranges, uint64_t block)
{
    size_t low = 0, high = ranges->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (ranges->items[middle].end > block)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

int sf_ext_ranges_subtract(struct ranges *ranges, const struct ranges *taken)
{
    struct ranges left = {0};
    int err = 0;
    for (size_t i = 0; i < ranges->count && !err; i++) {
        struct range rest = ranges->items[i];
        for (size_t cut = sf_ext_ranges_find(taken, rest.first);
             !err && cut < taken->count && taken->items[cut].first < rest.end; cut++) {
            err = sf_ext_ranges_add(&left, (struct range){rest.first, taken->items[cut].first});
            rest.first = taken->items[cut].end;
        }
        if (!err)
            err = sf_ext_ranges_add(&left, rest);
    }
    free(ranges->items);
    *ranges = left;
    return err;
}

int sf_ext_ranges_copy(struct ranges *copy, const struct ranges *ranges)
{
    int err = 0;
    copy->count = 0;
    for (size_t i = 0; i < ranges->count && !err; i++)
        err = sf_ext_ranges_add(copy, ranges->items[i]);
    return err;
}

uint64_t sf_ext_ranges_blocks(const struct ranges *ranges)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < ranges->count; i++)
        blocks += ranges->items[i].end - ranges->items[i].first;
    return blocks;
}

void sf_ext_ranges_free(struct ranges *ranges)
{
    free(ranges->items);
    *ranges = (struct ranges){0};
}
