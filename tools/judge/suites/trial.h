/* One program on one case: playing it, judging it, or recording what it does.
 * Each call starts `directory` afresh, and leaves it as the program did. */
#ifndef SF_TOOLS_JUDGE_SUITES_TRIAL_H
#define SF_TOOLS_JUDGE_SUITES_TRIAL_H

#include "tools/judge/process/execute.h"
#include "tools/judge/suites/suite.h"

#include <stdio.h>

/* Mooshak's verdicts, from best to worst. */
enum verdict {
    ACCEPTED,
    PRESENTATION_ERROR,
    WRONG_ANSWER,
    OUTPUT_LIMIT_EXCEEDED,
    MEMORY_LIMIT_EXCEEDED,
    TIME_LIMIT_EXCEEDED,
    RUNTIME_ERROR,
    COMPILE_TIME_ERROR,
    VERDICTS
};

enum { DETAIL_SIZE = 2560 };

struct ruling {
    enum verdict verdict;
    double seconds;
    char detail[DETAIL_SIZE]; /* why, in lines */
};

const char *judge_verdict_name(enum verdict verdict);

/* A stream that replaces the ruling's detail, and drops what does not fit. */
FILE *judge_open_detail(struct ruling *ruling);

/* A program that shows no prompts, or crashes, does not tell which command went
 * wrong. MAY_REPLAY finds it by running the program on parts of its input. */
enum effort { RUN_ONCE, MAY_REPLAY };

int judge_try(const struct program *program, const struct testcase *test, const char *directory,
              enum effort effort, struct ruling *ruling);

/* Takes what the program does as the expected outputs and statuses of `test`.
 * The ruling is ACCEPTED unless it crashed or passed a limit. */
int judge_learn(const struct program *program, struct testcase *test, const char *directory,
                struct ruling *ruling);

#endif
