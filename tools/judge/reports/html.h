/* A class's results as one web page. grid.js draws it from the data that this writes. */
#ifndef SF_TOOLS_JUDGE_REPORTS_HTML_H
#define SF_TOOLS_JUDGE_REPORTS_HTML_H

#include "tools/judge/reports/grid.h"

/* Errors stay in ferror(out). */
void judge_write_page(FILE *out, const struct grid *grid);

#endif
