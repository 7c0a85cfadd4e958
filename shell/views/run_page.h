/* The web page that steps through a recorded run. */
#ifndef SF_SHELL_VIEWS_RUN_PAGE_H
#define SF_SHELL_VIEWS_RUN_PAGE_H

#include <stdio.h>

/* `record` is the JSON that run_model.js describes. Errors stay in ferror(out). */
void run_page_print(FILE *out, const char *image, const char *record);

#endif
