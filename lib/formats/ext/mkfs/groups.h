/* What describes the groups: their bitmaps, their descriptors, and the superblock. */
#ifndef SF_FORMATS_EXT_MKFS_GROUPS_H
#define SF_FORMATS_EXT_MKFS_GROUPS_H

#include "formats/ext/mkfs/output.h"
#include "formats/ext/mkfs/state.h"

/* Completes `super`, and writes its backups but not itself. No block is taken after this. */
int sf_ext_write_groups(const struct new_volume *volume, struct output *output, uint8_t *super);

#endif
