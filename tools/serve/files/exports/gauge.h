/* A line with a bar, for an export's part of the live view. */
#ifndef SF_TOOLS_SERVE_FILES_EXPORTS_GAUGE_H
#define SF_TOOLS_SERVE_FILES_EXPORTS_GAUGE_H

#include <stdint.h>
#include <stdio.h>

void files_gauge(FILE *out, const char *label, uint64_t used, uint64_t most);

#endif
