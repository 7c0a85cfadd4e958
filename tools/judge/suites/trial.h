/* One program on one case: playing it, judging it, or recording what it does.
 * Each call starts `directory` afresh, and leaves it as the program did. */
#ifndef SF_TOOLS_JUDGE_SUITES_TRIAL_H
#define SF_TOOLS_JUDGE_SUITES_TRIAL_H

#include "tools/judge/suites/suite.h"
#include "tools/judge/verdicts/ruling.h"

extern const char FS1920_PROMPT[];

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
