/* Writes a directory whole. One that needs more than a block gets a hash index, if the
 * volume has those, and every block is filled as far as it goes. */
#ifndef SF_FORMATS_EXT_MKFS_DIRECTORIES_H
#define SF_FORMATS_EXT_MKFS_DIRECTORIES_H

#include "formats/ext/metadata/state.h"
#include "formats/ext/mkfs/output.h"
#include "formats/ext/mkfs/state.h"

/* Puts its list of names in the order of the disk, without those that were removed,
 * and says how many blocks it takes. */
int sf_ext_arrange_directory(struct new_volume *volume, uint32_t directory, uint32_t *blocks);

int sf_ext_write_directory(const struct new_volume *volume, uint32_t directory,
                           const struct new_extents *extents, struct output *output,
                           struct inode *inode);

#endif
