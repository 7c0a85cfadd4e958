/* A class's results: a row for each submission, and a column for each property or case. */
#ifndef SF_TOOLS_JUDGE_REPORTS_GRID_H
#define SF_TOOLS_JUDGE_REPORTS_GRID_H

#include "tools/judge/verdicts/ruling.h"

enum mark { MARK_PASS, MARK_FAIL, MARK_SKIP };

struct cell {
    enum mark mark;
    enum verdict verdict;
    char *script;      /* or NULL for its column's */
    char *explanation; /* NULL if it passes */
};

struct column {
    char *name;
    struct text script; /* its start, if it is long */
    size_t failures;
};

struct row {
    char *name;
    char *note;         /* about the submission, or NULL */
    const char *excuse; /* if not NULL, it could not be judged, and the note tells why */
    struct cell *cells;
};

/* Set the first two; the rest starts as 0. The calls below copy their strings. */
struct grid {
    const char *title;
    const char *noun; /* what a column is */
    struct column *columns;
    size_t ncolumns;
    struct row *rows;
    size_t nrows;
};

/* All columns come before the first row. `script` may be NULL. */
void judge_grid_add_column(struct grid *grid, const char *name, const struct text *script);

/* Every cell of a new row passes. */
void judge_grid_add_row(struct grid *grid, const char *name, const char *note);

/* `excuse` is a few words, which must outlast the grid. */
void judge_grid_add_unjudged(struct grid *grid, const char *name, const char *excuse,
                             const char *reason);

/* These change a cell of the last row. */
void judge_grid_fail(struct grid *grid, size_t column, enum verdict verdict, const char *script,
                     const char *explanation);
void judge_grid_skip(struct grid *grid, size_t column, const char *reason);

void judge_grid_free(struct grid *grid);

#endif
