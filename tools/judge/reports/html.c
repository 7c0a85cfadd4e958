#include "tools/judge/reports/html.h"

#include "tools/page/page.h"

#include <string.h>

extern const char tools_judge_reports_grid_html[];
extern const char tools_judge_reports_grid_css[];
extern const char tools_judge_reports_grid_js[];

/* A member after the first of its object. It is left out if it has no value. */
static void put_member(FILE *out, const char *name, const char *value)
{
    if (!value)
        return;
    fprintf(out, ",\"%s\":", name);
    page_put_json_string(out, value, strlen(value));
}

static void put_cell(FILE *out, const struct cell *cell)
{
    static const char *const MARKS[] = {
        [MARK_PASS] = "pass", [MARK_FAIL] = "fail", [MARK_SKIP] = "skip"};
    fprintf(out, "{\"mark\":\"%s\"", MARKS[cell->mark]);
    put_member(out, "verdict", cell->mark == MARK_FAIL ? judge_verdict_name(cell->verdict) : NULL);
    put_member(out, "script", cell->script);
    put_member(out, "explanation", cell->explanation);
    fputc('}', out);
}

static void put_row(FILE *out, const struct grid *grid, const struct row *row)
{
    fputs("{\"cells\":[", out);
    for (size_t i = 0; i < grid->ncolumns && !row->excuse; i++) {
        fputs(i > 0 ? "," : "", out);
        put_cell(out, &row->cells[i]);
    }
    fputc(']', out);
    put_member(out, "name", row->name);
    put_member(out, "note", row->note);
    put_member(out, "excuse", row->excuse);
    fputc('}', out);
}

static void put_column(FILE *out, const struct column *column)
{
    fprintf(out, "{\"failures\":%zu", column->failures);
    put_member(out, "name", column->name);
    if (column->script.bytes) {
        fputs(",\"script\":", out);
        page_put_json_string(out, column->script.bytes, column->script.length);
    }
    fputc('}', out);
}

void judge_write_page(FILE *out, const struct grid *grid)
{
    page_begin(out, grid->title, tools_judge_reports_grid_css);
    fputs(tools_judge_reports_grid_html, out);
    page_begin_data(out);
    fputs("{\"columns\":[", out);
    for (size_t i = 0; i < grid->ncolumns; i++) {
        fputs(i > 0 ? ",\n" : "", out);
        put_column(out, &grid->columns[i]);
    }
    fputs("],\n\"rows\":[", out);
    for (size_t i = 0; i < grid->nrows; i++) {
        fputs(i > 0 ? ",\n" : "", out);
        put_row(out, grid, &grid->rows[i]);
    }
    fputc(']', out);
    put_member(out, "noun", grid->noun);
    fputc('}', out);
    page_end_data(out);
    page_end(out, tools_judge_reports_grid_js);
}
