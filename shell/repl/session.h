/* What the shell has open: a disk, a file server or a mount point. */
#ifndef SF_SHELL_REPL_SESSION_H
#define SF_SHELL_REPL_SESSION_H

#include "shell/repl/command.h"

/* Opens shell->image, whatever kind it is. `nblocks` is 0 if none was given. */
int shell_open(struct shell *shell, uint64_t nblocks);

/* Mounts shell->disk, as `format` unless that is NULL, and shows any warning. */
int shell_mount(struct shell *shell, const char *format);

/* Makes sure of what a command needs, or fails with the reason. */
int shell_provide(struct shell *shell, enum command_needs needs);

/* Lets go of shell->context, as unmounting needs. */
void shell_release_files(struct shell *shell);

/* Closes all that is open, and returns the first error. */
int shell_close(struct shell *shell);

/* Whether the mounted volume names its files by inode number, as FS1920 does. */
bool shell_is_numbered(const struct shell *shell);

/* Whether a command is of use on what is open. An unmounted disk counts as
 * FS1920, since looking at it would change its counters. */
bool shell_has_use_for(const struct shell *shell, const struct command *command);

void shell_read_counters(const struct shell *shell, uint64_t counts[SF_COUNTER_KINDS]);

#endif
