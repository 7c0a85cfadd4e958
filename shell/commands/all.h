/* The two sets of commands, for shell->commands. */
#ifndef SF_SHELL_COMMANDS_ALL_H
#define SF_SHELL_COMMANDS_ALL_H

#include "shell/repl/command.h"

extern const struct command *const plain_style_commands[];
extern const struct command *const course_style_commands[]; /* for --mooshak */

#endif
