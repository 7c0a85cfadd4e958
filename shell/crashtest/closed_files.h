/* The promise of the formats without a journal: a file that is not open is whole,
 * exactly as it was before the command or as it is after. A file counts as open
 * from its first change until it is closed. */
#ifndef SF_SHELL_CRASHTEST_CLOSED_FILES_H
#define SF_SHELL_CRASHTEST_CLOSED_FILES_H

#include "shell/crashtest/spy.h"
#include "shell/crashtest/state.h"
#include "shell/crashtest/verdict.h"

struct command_effect {
    const struct crash_state *before, *after;
    const struct spy *spy;
    bool finished; /* the cut follows its last write, so all that it closed must be there */
};

void judge_closed_files(const struct command_effect *command, const struct crash_state *cut,
                        struct verdict *verdict);

#endif
