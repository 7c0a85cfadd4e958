/* The one table of commands, which running, help and completion all read. */
#ifndef SF_SHELL_REPL_TABLE_H
#define SF_SHELL_REPL_TABLE_H

#include "shell/repl/command.h"

/* The commands of the shell's style, in the order of `help`; NULL past the last. */
const struct command *table_at(const struct shell *shell, size_t index);

const struct command *table_find(const struct shell *shell, const char *name);

/* Fails for a name that is no command, with the nearest one that is. */
int table_unknown(const struct shell *shell, const char *name);

/* The letter of `completes` for this argument. */
char table_kind(const struct command *command, int argument);

#endif
