/* The values of options, as mke2fs reads them. Each call fails with a sentence. */
#ifndef SF_TOOLS_MKFS_VALUES_H
#define SF_TOOLS_MKFS_VALUES_H

#include "mkfs/mkfs.h"

/* A number from `least` to `most`: decimal, or as in C with 0x or 0 before it. */
int value_number(const char *text, uint64_t least, uint64_t most, uint64_t *number);

/* A number of `unit` bytes; or with k, m, g or t after it, or s for 512 bytes, of those. */
int value_size(const char *text, uint64_t unit, uint64_t *bytes);

/* Where the lists of -E and -J go. */
struct settings {
    struct sf_mkfs_request *request;
    struct sf_options *options;
    const char *resize; /* as typed, since it may count blocks */
};

/* Both cut the list up where it lies. */
int value_extended(struct settings *settings, char *list);
int value_journal(struct settings *settings, char *list);

#endif
