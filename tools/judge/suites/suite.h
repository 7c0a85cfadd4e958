/* Suites and their cases, as files. docs/judge.md describes the layouts. */
#ifndef SF_TOOLS_JUDGE_SUITES_SUITE_H
#define SF_TOOLS_JUDGE_SUITES_SUITE_H

#include "tools/judge/scripts/search.h"

#include <stdbool.h>

/* One run of the program. A case has several if it restarts it in the same directory. */
struct session {
    struct text input, output;
    int status;
};

struct testcase {
    struct words args;
    struct session sessions[MOST_SESSIONS];
    size_t nsessions;
    const char *files;     /* the directory that it starts with a copy of, or NULL */
    struct script *script; /* if not NULL, the case is judged by behaviour, and has nothing else */
    char *image;           /* an image with the files that args[0] must end up with, or NULL */
};

/* Where a case is kept. */
struct entry {
    char *name;
    char *path;   /* its directory; or for a flat case, its input's path without ".in" */
    bool is_flat; /* NAME.in beside NAME.out or NAME.ans */
};

struct suite {
    char *directory;
    char *files;
    const struct words *default_args; /* for cases with no `args` file */
    bool is_recorded;                 /* whether expected outputs must be there */
    struct entry *entries;
    size_t count;
};

/* Lists the cases of a suite, or the one in a case's directory, and reads each once so
 * that a mistake shows before anything runs. Set `default_args` and `is_recorded`
 * first. Here and below, free what was filled in even after a failure. */
int judge_suite_open(struct suite *suite, const char *path);
void judge_suite_close(struct suite *suite);

int judge_case_load(const struct suite *suite, const struct entry *entry, struct testcase *test);
void judge_case_free(struct testcase *test);

/* Writes the expected outputs and statuses. `image` is copied in, unless NULL. */
int judge_case_save_expected(const struct entry *entry, const struct testcase *test,
                             const char *image);

/* Adds what a hunt found to the suite in `directory`, and gives the case's path, which the
 * caller frees. With `expected`, it is judged by that transcript; without, by behaviour. */
int judge_suite_add(const char *directory, const struct finding *finding,
                    const struct testcase *expected, char **path);

/* Fills in the arguments and the inputs of an empty case. */
void judge_case_of_lines(struct testcase *test, uint32_t nblocks, const struct words *lines);

#endif
