/* Runs a program once, under its limits. Only a worker process may. */
#ifndef SF_TOOLS_JUDGE_PROCESS_EXECUTE_H
#define SF_TOOLS_JUDGE_PROCESS_EXECUTE_H

#include "tools/judge/process/program.h"

enum excess { WITHIN_LIMITS, OVER_TIME, OVER_MEMORY, OVER_OUTPUT, OVER_FILE_SIZE, OVER_PROCESSES };

struct outcome {
    enum excess excess;
    int status; /* as a shell gives it: 128 + N after signal N */
    int signal; /* or 0 */
    double seconds;
    struct text output, errors;
};

/* Runs it in `directory`, with `args` after its own, and leaves none of its
 * processes behind. An error is the judge's own trouble, or -EINTR when it is
 * stopping; the program's failures are in `outcome`, which starts as {0}. */
int judge_execute(const struct program *program, const struct words *args, const char *directory,
                  const struct text *input, struct outcome *outcome);

void judge_outcome_free(struct outcome *outcome);

/* The signal that a shell would mean by this status, or 0. */
int judge_signal_of_status(int status);

/* Whether it neither passed a limit nor was ended by a signal. */
bool judge_ended_by_itself(const struct outcome *outcome);

#endif
