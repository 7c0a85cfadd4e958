/* Builds a copy of one submission of a class. */
#ifndef SF_TOOLS_JUDGE_COMMANDS_SUBMISSION_H
#define SF_TOOLS_JUDGE_COMMANDS_SUBMISSION_H

#include "tools/judge/commands/commands.h"

struct submission {
    struct program program;
    char *home;      /* the copy */
    char *directory; /* for its runs */
};

/* Builds submission `number` under `scratch`, and finds its program. If that is the student's
 * fault, it returns 0 and makes the ruling a Compile Time Error. Close it whatever happens. */
int judge_submission_open(struct submission *submission, const struct settings *settings,
                          size_t number, const char *scratch, struct ruling *ruling);
void judge_submission_close(struct submission *submission);

#endif
