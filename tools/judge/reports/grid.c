#include "tools/judge/reports/grid.h"

#include <stdlib.h>
#include <string.h>

enum { SCRIPT_SHOWN = 2000 };

static char *copy_of(const char *string)
{
    return string ? judge_need(strdup(string)) : NULL;
}

void judge_grid_add_column(struct grid *grid, const char *name, const struct text *script)
{
    grid->columns =
        judge_need(reallocarray(grid->columns, grid->ncolumns + 1, sizeof *grid->columns));
    struct column *column = &grid->columns[grid->ncolumns++];
    *column = (struct column){.name = copy_of(name)};
    if (script && script->length > SCRIPT_SHOWN) {
        judge_text_add(&column->script, script->bytes, SCRIPT_SHOWN);
        judge_text_print(&column->script, "\n(and %zu more bytes)", script->length - SCRIPT_SHOWN);
    } else if (script) {
        judge_text_add(&column->script, script->bytes, script->length);
    }
}

void judge_grid_add_row(struct grid *grid, const char *name, const char *note)
{
    grid->rows = judge_need(reallocarray(grid->rows, grid->nrows + 1, sizeof *grid->rows));
    grid->rows[grid->nrows++] =
        (struct row){.name = copy_of(name),
                     .note = copy_of(note),
                     .cells = judge_need(calloc(grid->ncolumns, sizeof(struct cell)))};
}

void judge_grid_add_unjudged(struct grid *grid, const char *name, const char *excuse,
                             const char *reason)
{
    judge_grid_add_row(grid, name, reason);
    grid->rows[grid->nrows - 1].excuse = excuse;
}

void judge_grid_fail(struct grid *grid, size_t column, enum verdict verdict, const char *script,
                     const char *explanation)
{
    grid->rows[grid->nrows - 1].cells[column] =
        (struct cell){MARK_FAIL, verdict, copy_of(script), copy_of(explanation)};
    grid->columns[column].failures++;
}

void judge_grid_skip(struct grid *grid, size_t column, const char *reason)
{
    grid->rows[grid->nrows - 1].cells[column] =
        (struct cell){.mark = MARK_SKIP, .explanation = copy_of(reason)};
}

void judge_grid_free(struct grid *grid)
{
    for (size_t i = 0; i < grid->nrows; i++) {
        const struct row *row = &grid->rows[i];
        for (size_t k = 0; k < grid->ncolumns; k++) {
            free(row->cells[k].script);
            free(row->cells[k].explanation);
        }
        free(row->cells);
        free(row->name);
        free(row->note);
    }
    for (size_t i = 0; i < grid->ncolumns; i++) {
        free(grid->columns[i].name);
        judge_text_free(&grid->columns[i].script);
    }
    free(grid->rows);
    free(grid->columns);
}
