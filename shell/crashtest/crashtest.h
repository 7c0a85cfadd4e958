/* --crash-test: runs a script on a copy of the disk, and cuts the power at each write. */
#ifndef SF_SHELL_CRASHTEST_CRASHTEST_H
#define SF_SHELL_CRASHTEST_CRASHTEST_H

#include "shell/repl/shell.h"

/* `nblocks` is 0 if none was given. Prints its own errors, and returns the exit status. */
int crash_test(struct shell *shell, uint64_t nblocks);

#endif
