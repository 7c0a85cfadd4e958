/* Mounting, with recovery, and unmounting. */
#ifndef SF_FORMATS_EXT_OPERATIONS_MOUNT_H
#define SF_FORMATS_EXT_OPERATIONS_MOUNT_H

#include "formats/ext/metadata/state.h"

int sf_ext_mount(struct sf_disk *disk, struct ext **mounted);

/* Frees the volume, even when it returns an error. */
int sf_ext_unmount(struct ext *fs);

/* Ends a change that has given `err`: its last step is kept, or undone. */
void sf_ext_end_change(struct ext *fs, int err);

#endif
