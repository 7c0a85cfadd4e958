/* Finds the files that the volume gets, and gives them their inodes and link counts. */
#ifndef SF_FORMATS_EXT_MKFS_NUMBERING_H
#define SF_FORMATS_EXT_MKFS_NUMBERING_H

#include "formats/ext/mkfs/state.h"

/* Makes it, unless something has its name. */
int sf_ext_add_lost_and_found(struct new_volume *volume);

/* Directories also get their order and size, and blocks that have no place yet. */
int sf_ext_number_files(struct new_volume *volume);

#endif
