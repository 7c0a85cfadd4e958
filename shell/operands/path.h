/* Paths in the image, as commands take them. */
#ifndef SF_SHELL_OPERANDS_PATH_H
#define SF_SHELL_OPERANDS_PATH_H

#include "shell/repl/command.h"

#include <limits.h>

/* Gives "PATH: SENTENCE" to a failure. Returns `err`, which may be 0. */
int path_failure(const char *path, int err);

/* Fails if `text` is too long for a path. */
int path_copy(char path[PATH_MAX], const char *text);

/* Adds a component to `path`, which stays as it was if that would be too long. */
int path_append(char path[PATH_MAX], const char *name);

/* Removes anything but a directory. */
int path_remove(struct shell *shell, const char *path);

/* Where `source` goes when sent to `target`: if that is a directory, inside it. */
int path_destination(struct shell *shell, const char *source, const char *target,
                     char path[PATH_MAX]);

/* Runs `action` on each argument from `first`, and reports each that fails. */
typedef int path_action(struct shell *shell, const char *path, const void *how);
int for_each_path(struct shell *shell, const struct call *call, int first, path_action *action,
                  const void *how);

#endif
