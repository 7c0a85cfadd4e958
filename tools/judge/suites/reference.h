/* Compares a program with the reference, sf-1920 --mooshak.
 *
 * A script becomes a case that is recorded from the reference and then judged like any
 * other, so a saved case fails under `run` just as it did here. */
#ifndef SF_TOOLS_JUDGE_SUITES_REFERENCE_H
#define SF_TOOLS_JUDGE_SUITES_REFERENCE_H

#include "tools/judge/suites/suite.h"

struct comparison {
    const struct program *program;
    struct program reference;
    char *files, *reference_directory, *program_directory;
};

/* It works in directories under `scratch`. */
void judge_comparison_open(struct comparison *comparison, const struct program *program,
                           const char *scratch);
void judge_comparison_close(struct comparison *comparison);

enum fluency {
    SPEAKS_ANOTHER, /* it does not show FS1920's prompt */
    SPEAKS_LOOSELY, /* it does, but it starts or ends in other words, or adds lines of its own */
    SPEAKS_FS1920
};

int judge_test_fluency(struct comparison *comparison, enum fluency *fluency);

/* `limits` are those of the comparison's program. */
struct search judge_search_by_transcript(struct comparison *comparison, struct limits *limits);

/* Saves a finding as judge_suite_add does, with the reference's transcript and image. */
int judge_comparison_save(struct comparison *comparison, const struct finding *finding,
                          const char *suite, char **path);

#endif
