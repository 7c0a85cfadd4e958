/* Checking a volume. The call is that of format.h. */
#ifndef SF_FORMATS_EXT_CHECK_H
#define SF_FORMATS_EXT_CHECK_H

#include "formats/format.h"

int sf_ext_check(struct sf_disk *disk, FILE *out);

#endif
