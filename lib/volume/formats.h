/* Choosing among all the formats that live on a disk. */
#ifndef SF_VOLUME_FORMATS_H
#define SF_VOLUME_FORMATS_H

#include "volume/volume.h"

/* Any letter case will do. Fails with EINVAL and a sentence that lists the names. */
int sf_format_named(const char *name, const struct sf_format **format);

struct sf_choice {
    const struct sf_format *format;
    const char *name; /* for the format's `variants`: as it spells it, or NULL */
    uint32_t block_size;
    bool recognised;
};

/* Gives the format that is to deal with a disk: the one that is named, or with NULL
 * the one that recognises it. If none does, it is one that can look for files
 * without a superblock. */
int sf_choose_format(struct sf_disk *disk, const char *name, struct sf_choice *choice);

#endif
