/* Whether it is safe to repair a disk as one layout, given what else it might be. */
#ifndef SF_FORMATS_FS1920_DOUBT_H
#define SF_FORMATS_FS1920_DOUBT_H

#include "formats/fs1920/check.h"

/* Fails with EUCLEAN, and says how to go on, if the repair could harm a file that
 * is sound in another likely reading. `named` is the user's layout, or NULL. */
int sf_fs1920_check_certain(struct sf_disk *disk, const struct fs1920_layout *named,
                            const struct fs1920_checked *checked);

#endif
