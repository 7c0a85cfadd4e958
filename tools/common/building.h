/* What sf-mkfs and `sf-1920 --from` do around the builder. */
#ifndef SF_TOOLS_COMMON_BUILDING_H
#define SF_TOOLS_COMMON_BUILDING_H

#include "mkfs/mkfs.h"

/* Calls sf_mkfs, shows its progress and its warnings, and stops it at a signal.
 * `size_name` is what the program's usage calls the size. */
int building_run(struct sf_mkfs_request *request, const char *size_name,
                 struct sf_mkfs_result *result);

#endif
