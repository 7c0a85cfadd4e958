/* The two files that hold a class's results: a CSV, and a page. */
#ifndef SF_TOOLS_JUDGE_REPORTS_CLASS_H
#define SF_TOOLS_JUDGE_REPORTS_CLASS_H

#include "tools/judge/reports/grid.h"

struct class_files {
    const char *csv_path, *html_path; /* either may be NULL */
    FILE *csv;                        /* standard output if it has no path */
    FILE *html;
};

/* Both are opened before the work starts, so that a bad path shows at once. Close them even
 * after a failure. */
int judge_class_files_open(struct class_files *files, const char *csv_path, const char *html_path);

/* Writes the page, unless `err` is an error. Returns that error, or else its own. */
int judge_class_files_close(struct class_files *files, const struct grid *grid, int err);

/* Ends a row with a detail, as one field on one line. `heading` goes before it, unless NULL. */
void judge_report_csv_detail(FILE *csv, const char *heading, const char *detail);

#endif
