#include "tools/judge/reports/class.h"

#include "base/escape.h"
#include "tools/judge/reports/html.h"
#include "tools/judge/reports/report.h"

#include <string.h>

static int open_if_named(const char *path, FILE **file)
{
    if (path && !(*file = fopen(path, "we")))
        return sf_fail_system("cannot write %s", path);
    return 0;
}

int judge_class_files_open(struct class_files *files, const char *csv_path, const char *html_path)
{
    *files = (struct class_files){
        .csv_path = csv_path, .html_path = html_path, .csv = csv_path ? NULL : stdout};
    if (csv_path && html_path && strcmp(csv_path, html_path) == 0)
        return sf_fail(EINVAL, "%s cannot be both the CSV and the page", csv_path);
    const int err = open_if_named(html_path, &files->html);
    return err ? err : open_if_named(csv_path, &files->csv);
}

static int close_if_open(FILE *file, const char *path, int err)
{
    if (!file || !path)
        return err;
    if (!err)
        return judge_report_close(file, path);
    fclose(file);
    return err;
}

int judge_class_files_close(struct class_files *files, const struct grid *grid, int err)
{
    if (!err && files->html)
        judge_write_page(files->html, grid);
    err = close_if_open(files->csv, files->csv_path, err);
    return close_if_open(files->html, files->html_path, err);
}

void judge_report_csv_detail(FILE *csv, const char *heading, const char *detail)
{
    struct text line = {0};
    judge_text_clear(&line);
    if (heading)
        judge_text_print(&line, "%s: ", heading);
    for (const char *at = detail; *at; at++) {
        if (*at == '\n')
            judge_text_print(&line, "%s", at[1] ? "; " : "");
        else
            judge_text_add(&line, at, 1);
        if (*at == ':' && at[1] == ' ')
            at += strspn(at + 1, " ") - 1; /* the padding that lines up a label */
    }
    sf_put_csv(csv, line.bytes);
    fputc('\n', csv);
    fflush(csv);
    judge_text_free(&line);
}
