/* A first pass over a source, to learn what it will take in ext2. */
#ifndef SF_COMMANDS_ARCHIVE_CENSUS_H
#define SF_COMMANDS_ARCHIVE_CENSUS_H

#include "archive/import.h"

struct archive_census {
    uint64_t files;  /* the root aside */
    uint64_t blocks; /* at most; unknown from names and types alone */

    /* Only with SF_DETAIL_ALL. */
    uint64_t data_bytes; /* at least */
    uint64_t digest;     /* tells one tree from another; it is no defence against forgery */
};

int archive_take_census(struct sf_source *source, uint32_t block_size, enum sf_detail detail,
                        struct archive_census *census);

#endif
