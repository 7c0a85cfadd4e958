/* A person at a terminal: line editing, history and completion, with readline. */
#ifndef SF_SHELL_REPL_TERMINAL_H
#define SF_SHELL_REPL_TERMINAL_H

#include "shell/repl/shell.h"

/* Returns a line for the caller to free, or NULL at the end of the input or
 * after a signal that ends the shell. Ctrl-C only clears the line. */
char *terminal_read(struct shell *shell, const char *prompt);

#endif
