/* The loop that reads commands and runs them. */
#ifndef SF_SHELL_REPL_RUN_H
#define SF_SHELL_REPL_RUN_H

#include "shell/repl/shell.h"

/* Mounts shell->disk if -m was given, then runs the whole input. Failures are
 * printed and set shell->failed. Closing the disk is left to the caller. */
void shell_run(struct shell *shell);

#endif
