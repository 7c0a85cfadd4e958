/* Makes one entry of a member's header and the extended headers before it. */
#ifndef SF_ARCHIVE_TAR_MEMBER_H
#define SF_ARCHIVE_TAR_MEMBER_H

#include "archive/tar/header.h"
#include "archive/tar/pax.h"

struct sf_tar_member {
    struct sf_tar_header header;
    struct sf_pax own, global;

    /* What sf_tar_describe makes of them. */
    struct sf_entry entry; /* with its paths as the archive has them */
    uint64_t stored;       /* the bytes that the headers say follow */
    char name[SF_TAR_BLOCK], link[SF_TAR_BLOCK];
    char told_of[NAME_MAX]; /* the unknown keyword that was last reported */
};

/* The value that holds for this member, or NULL. */
const char *sf_tar_value(const struct sf_tar_member *member, enum sf_pax_key key);

/* Tells `copy` of what cannot be kept. entry.path is set even in failure. */
int sf_tar_describe(struct sf_tar_member *member, struct sf_copy *copy);

#endif
