/* How a command tells of success, trouble and failure. */
#ifndef SF_SHELL_REPL_REPORT_H
#define SF_SHELL_REPL_REPORT_H

#include "shell/repl/command.h"
#include "shell/repl/wording.h"

/* Prints a line that says only that all went well, unless -q was given. */
void shell_confirm(const struct shell *shell, const char *format, ...) SF_PRINTF(2, 3);

/* Prints a line on standard error, in the form of an error, without failing. */
void shell_warn(const struct shell *shell, const char *format, ...) SF_PRINTF(2, 3);

/* Prints a failure now, for a command that goes on with its other work. The
 * command then counts as failed, whatever it returns. Does nothing for 0. */
void shell_report(struct shell *shell, int err);

/* These bracket each command, for the observer's sake. `text` is as it was typed. */
void shell_begin_command(struct shell *shell, const char *name, const char *text, size_t length);
void shell_end_command(struct shell *shell);

/* Fails with the command's usage. */
int shell_misused(struct shell *shell, const struct call *call);

/* Fails the command in the course's words. Returns 0, as nothing is left to tell. */
int say_failure(struct shell *shell, enum phrase phrase, struct facts facts);

#endif
