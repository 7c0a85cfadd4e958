/* `sf-serve report`: sums up a file server's log. */
#ifndef SF_TOOLS_SERVE_FILES_LOG_REPORT_H
#define SF_TOOLS_SERVE_FILES_LOG_REPORT_H

#include "base/lines.h"

#include <stdio.h>

/* Reads a log and prints its sums. */
int files_log_sum_up(struct sf_lines *lines, FILE *out);

/* argv[0] is the word "report". Returns the exit status. */
int serve_report(int argc, char **argv);

#endif
