/* One pass over the sources, which makes a whole volume on an output. */
#ifndef SF_MKFS_PASS_H
#define SF_MKFS_PASS_H

#include "mkfs/sources.h"
#include "mkfs/target.h"

struct sf_pass {
    /* The caller fills these in. */
    const struct sf_sources *sources;
    uint64_t bytes; /* of the volume; 0 to size it to fit */
    uint64_t free_bytes;
    bool has_dirty_tables;

    struct new_volume volume;
    uint64_t reach; /* in bytes: contents were stored up to here, perhaps past the volume */
};

/* With no output it writes nothing, and only lays the volume out. Free the volume,
 * whatever this returns. */
int sf_pass_run(struct sf_pass *pass, const struct sf_output *output);

/* Copies bytes from one place to another that does not overlap it. */
int sf_pass_copy(const struct sf_pass *pass, const struct sf_output *from, uint64_t from_offset,
                 const struct sf_output *to, uint64_t to_offset, uint64_t length);

int sf_pass_zero(const struct sf_pass *pass, const struct sf_output *output,
                 const struct ranges *blocks);

#endif
