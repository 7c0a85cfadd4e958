/* Mounting a damaged disk read-only, so that its files can be copied out. */
#ifndef SF_FORMATS_FS1920_SALVAGE_H
#define SF_FORMATS_FS1920_SALVAGE_H

#include "formats/format.h"
#include "formats/fs1920/layout.h"

/* `named` is NULL to work out the layout. `formats` has each layout's operations. */
int sf_fs1920_salvage(struct sf_disk *disk, const struct fs1920_layout *named,
                      const struct sf_format *const formats[LAYOUT_COUNT], struct sf_fs **mounted);

#endif
