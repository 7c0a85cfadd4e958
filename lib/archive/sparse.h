/* Where a file with holes has its data. */
#ifndef SF_ARCHIVE_SPARSE_H
#define SF_ARCHIVE_SPARSE_H

#include "archive/entry.h"

enum { SF_MAX_STRETCHES = 1 << 22 };

/* Starts as zeros. To empty it, set `count` to 0; to end it, free `stretches`. */
struct sf_sparse_map {
    struct sf_stretch *stretches;
    size_t count, room;
};

/* Adds a stretch after the others. One that is not after them is EILSEQ. */
int sf_sparse_add(struct sf_sparse_map *map, uint64_t start, uint64_t length);
int sf_sparse_fail(void);

/* The bytes in all the stretches, and where the last one ends. */
uint64_t sf_sparse_bytes(const struct sf_sparse_map *map);
uint64_t sf_sparse_end(const struct sf_sparse_map *map);

#endif
