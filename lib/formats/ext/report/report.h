/* Describing a volume. The calls are those of format.h. */
#ifndef SF_FORMATS_EXT_REPORT_REPORT_H
#define SF_FORMATS_EXT_REPORT_REPORT_H

#include "formats/ext/report/map.h"

int sf_ext_debug(struct sf_disk *disk, FILE *out);
int sf_ext_dump(struct sf_disk *disk, uint64_t block, FILE *out);

#endif
