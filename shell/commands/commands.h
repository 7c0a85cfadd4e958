/* What every file of commands includes. Each such file fills in one of the tables
 * below, and all.c gathers them. */
#ifndef SF_SHELL_COMMANDS_COMMANDS_H
#define SF_SHELL_COMMANDS_COMMANDS_H

#include "shell/repl/input.h"
#include "shell/repl/report.h"
#include "shell/repl/session.h"
#include "tools/common/signals.h"

extern const struct command archive_commands[];
extern const struct command cache_commands[];
extern const struct command copy_commands[];
extern const struct command course_commands[];
extern const struct command edit_commands[];
extern const struct command file_commands[];
extern const struct command directory_commands[];
extern const struct command help_commands[];
extern const struct command inspect_commands[];
extern const struct command list_commands[];
extern const struct command message_commands[];
extern const struct command volume_commands[];

/* `quit` and `exit`, in either style. */
int command_quit(struct shell *shell, const struct call *call);

#endif
