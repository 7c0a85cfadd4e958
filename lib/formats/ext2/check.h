/* Checking a volume. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT2_CHECK_H
#define SF_FORMATS_EXT2_CHECK_H

#include "formats/format.h"

int sf_ext2_check(struct sf_disk *disk, FILE *out);

/* Always fails: mending is e2fsck's job. */
int sf_ext2_repair(struct sf_disk *disk, FILE *out);

#endif
