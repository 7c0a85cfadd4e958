/* Shows a finished study. Errors stay in ferror(out). */
#ifndef SF_TOOLS_CACHESIM_REPORT_REPORT_H
#define SF_TOOLS_CACHESIM_REPORT_REPORT_H

#include "tools/cachesim/study/results.h"

void sim_print_table(FILE *out, const struct sim_study *study);
void sim_print_csv(FILE *out, const struct sim_study *study, bool with_write_backs);

/* An SVG plot of miss ratio against size. */
void sim_print_plot(FILE *out, const struct sim_study *study, const char *title);

#endif
