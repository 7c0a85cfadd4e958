/* Sets of blocks, as lists of ranges. Unlike a bitmap, a list does not grow with
 * the size of an empty volume. */
#ifndef SF_FORMATS_EXT_MKFS_RANGES_H
#define SF_FORMATS_EXT_MKFS_RANGES_H

#include "formats/ext/mkfs/array.h"

#include <stdint.h>

struct range {
    uint64_t first, end; /* `end` is the first block that is not in it */
};

struct ranges ARRAY_OF(struct range);

/* Appends a range, and joins it to the last if they touch. An empty one adds nothing. */
int sf_ext_ranges_add(struct ranges *ranges, struct range range);

/* Sorts the ranges and joins those that touch or overlap. The calls below need that. */
void sf_ext_ranges_sort(struct ranges *ranges);

/* The index of the first range that ends after `block`, or the count. */
size_t sf_ext_ranges_find(const struct ranges *ranges, uint64_t block);

/* Takes the blocks of `taken` out of `ranges`. */
int sf_ext_ranges_subtract(struct ranges *ranges, const struct ranges *taken);

/* Makes `copy`, which is empty or in use, the same set. */
int sf_ext_ranges_copy(struct ranges *copy, const struct ranges *ranges);

uint64_t sf_ext_ranges_blocks(const struct ranges *ranges);

/* Leaves it empty and fit for use. */
void sf_ext_ranges_free(struct ranges *ranges);

#endif
