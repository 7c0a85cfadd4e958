/* What each block of a volume is used for. */
#ifndef SF_FORMATS_EXT_REPORT_MAP_H
#define SF_FORMATS_EXT_REPORT_MAP_H

#include "formats/ext/scan/scan.h"

/* Visits all the blocks in use, as far as damage allows, and claims them. */
int sf_ext_scan_uses(struct scan *scan, sf_ext_use_fn *visit, void *context);

/* As `map` of format.h. */
int sf_ext_map_disk(struct sf_disk *disk, sf_extent_fn *visit, void *context);

#endif
