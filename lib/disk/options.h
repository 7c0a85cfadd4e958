/* The options of a disk and its cache, in one table that serves SF_OPTIONS,
 * every program's command line, and their help. */
#ifndef SF_DISK_OPTIONS_H
#define SF_DISK_OPTIONS_H

#include "device/wrappers.h"
#include "libfs.h"

/* For a number whose default depends on the disk or its format. */
#define SF_UNSET UINT64_MAX
#define SF_DEFAULT_SEED 1920

struct sf_options {
    bool read_only;
    bool sync;
    bool mooshak;
    bool force; /* write to an image that was not unmounted cleanly */
    uint64_t seed;
    struct sf_policy policy; /* no name if unset */
    uint64_t cache_blocks;
    uint64_t read_ahead;
    uint64_t write_behind_ms;
    struct sf_geometry geometry;
    uint64_t offset;
    uint32_t partition; /* 0 for none */
    uint32_t timeout_ms;
    uint32_t lock_wait_ms;
    char fault[1024];
    char trace[4096];
    struct sf_trace_observer *observer; /* gets the same events; may be NULL */
};

struct sf_option {
    const char *name;
    const char *value; /* what to call its value in help, or NULL for a switch */
    const char *help;
    int (*set)(struct sf_options *options, const char *value);
    size_t switch_at; /* a switch has no `set`: this is the offset of its bool */
};

/* Ended by a NULL name. */
extern const struct sf_option sf_option_table[];
const struct sf_option *sf_option_find(const char *name);

/* Options own nothing, so they may live on the stack and be copied. */
void sf_options_init(struct sf_options *options);

/* Adds what SF_OPTIONS says, if it is set. */
int sf_options_from_environment(struct sf_options *options);

#endif
