/* Formatting. */
#ifndef SF_FORMATS_EXT_MAKE_H
#define SF_FORMATS_EXT_MAKE_H

#include "formats/format.h"

int sf_ext_make(struct sf_disk *disk, const char *const *args);

#endif
