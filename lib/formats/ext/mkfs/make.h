/* Formatting: a new volume with no files. */
#ifndef SF_FORMATS_EXT_MKFS_MAKE_H
#define SF_FORMATS_EXT_MKFS_MAKE_H

#include "formats/format.h"

/* As format.h's `make`. The last two have mke2fs's defaults. */
int sf_ext_make_ext2(struct sf_disk *disk, const char *const *args);
int sf_ext_make_ext3(struct sf_disk *disk, const char *const *args);
int sf_ext_make_ext4(struct sf_disk *disk, const char *const *args);

#endif
