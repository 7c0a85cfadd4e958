/* What `debug`, `map` and `dump` show of a disk, whatever state it is in. */
#ifndef SF_FORMATS_FS1920_REPORT_H
#define SF_FORMATS_FS1920_REPORT_H

#include "formats/format.h"

int sf_fs1920_debug(struct sf_disk *disk, FILE *out);
int sf_fs1920_map(struct sf_disk *disk, sf_extent_fn *visit, void *context);
int sf_fs1920_dump(struct sf_disk *disk, uint64_t block, FILE *out);

#endif
