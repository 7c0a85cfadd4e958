/* A line of progress on standard error, shown only on a terminal. One thread
 * at a time may use it. */
#ifndef SF_TOOLS_COMMON_PROGRESS_H
#define SF_TOOLS_COMMON_PROGRESS_H

#include "base/error.h"

#include <stdbool.h>

/* Whether it is time to redraw: cheap, and true at most ten times a second. */
bool progress_due(void);
void progress_show(const char *format, ...) SF_PRINTF(1, 2);

/* Wipes the line, if one is shown. Call it before printing anything else. */
void progress_clear(void);

#endif
