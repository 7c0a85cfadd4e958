/* Writes the inode tables, as far as they are used, and all that the inodes point to
 * except the contents of files. */
#ifndef SF_FORMATS_EXT_MKFS_INODES_H
#define SF_FORMATS_EXT_MKFS_INODES_H

#include "formats/ext/mkfs/output.h"
#include "formats/ext/mkfs/state.h"

/* It notes in `super` where the journal and the orphan file are, and turns on the
 * feature large_file if a file needs it. */
int sf_ext_write_inodes(struct new_volume *volume, struct output *output, uint8_t *super);

#endif
