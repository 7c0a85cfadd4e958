/* Repairing a disk without harm to any undamaged file. */
#ifndef SF_FORMATS_FS1920_REPAIR_H
#define SF_FORMATS_FS1920_REPAIR_H

#include "formats/fs1920/layout.h"

/* Prints each fault and how it was mended, and returns how many there were. Fails
 * with EUCLEAN, having changed nothing, where that could do harm. `named` is the
 * layout that the user asked for, or NULL. */
int sf_fs1920_repair(struct sf_disk *disk, const struct fs1920_layout *named, FILE *out);

#endif
