/* FS1920, and the two layouts of SimpleFS, which share all of its code.
 *
 * To read it, start with layout.h (what is on the disk), then inode.c, bitmap.c and
 * file.c. docs/tour.md walks through those. The rest mounts, shows and repairs. */
#ifndef SF_FORMATS_FS1920_FS1920_H
#define SF_FORMATS_FS1920_FS1920_H

#include "formats/format.h"

extern const struct sf_format sf_format_fs1920;
extern const struct sf_format sf_format_simplefs;
extern const struct sf_format sf_format_simplefs6;

#endif
