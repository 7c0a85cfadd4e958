#include "shell/views/run_page.h"

#include "tools/page/page.h"

#include <string.h>

/* The build makes these from the files of the same names. */
extern const char shell_views_run_page_html[], shell_views_run_page_css[];
extern const char shell_views_run_model_js[], shell_views_run_story_js[], shell_views_run_page_js[];

void run_page_print(FILE *out, const char *image, const char *record)
{
    const char *slash = strrchr(image, '/');
    page_begin(out, slash && slash[1] ? slash + 1 : image, shell_views_run_page_css);
    fputs(shell_views_run_page_html, out);
    page_begin_data(out);
    fputs(record, out);
    page_end_data(out);
    fprintf(out, "<script>\n%s%s</script>\n", shell_views_run_model_js, shell_views_run_story_js);
    page_end(out, shell_views_run_page_js);
}
