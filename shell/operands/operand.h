/* The file in the image that a command is about: a path, or on a numbered
 * volume an inode number. Its failures name it as the user knows it. */
#ifndef SF_SHELL_OPERANDS_OPERAND_H
#define SF_SHELL_OPERANDS_OPERAND_H

#include "shell/repl/wording.h"

#include <limits.h>

enum { NEW_FILE_MODE = 0644, NEW_DIRECTORY_MODE = 0755 };

struct subject {
    struct shell *shell;
    char path[PATH_MAX];
    bool numbered;
    uint32_t inode;       /* if numbered */
    struct sf_file *file; /* while it is open */
    bool may_hold_lock;
};

bool shell_is_numbered(const struct shell *shell);

/* Gives "PATH: SENTENCE" to a failure. Returns `err`, which may be 0. */
int path_failure(const char *path, int err);

/* Adds a component to `path`, which stays as it was if that would be too long. */
int path_append(char path[PATH_MAX], const char *name);

/* Removes anything but a directory. */
int path_remove(struct shell *shell, const char *path);

/* Where `source` goes when sent to `target`: if that is a directory, inside it. */
int path_destination(struct shell *shell, const char *source, const char *target,
                     char path[PATH_MAX]);

int subject_name(struct subject *subject, struct shell *shell, const char *word);
int subject_failure(const struct subject *subject, int err);
struct facts subject_facts(const struct subject *subject, const char *host, uint64_t count);

/* Opens a regular file with these flags, and unless `lock` is 0 waits for it.
 * A free inode is taken only with O_EXCL, so a mistyped number makes no file. */
int subject_open(struct subject *subject, int flags, int lock);

/* Returns `err` with its sentence, or if that is 0 the error of closing. */
int subject_close(struct subject *subject, int err);

/* Writes all of `data`, or counts what fitted in `written` and returns the cause. */
int subject_write(const struct subject *subject, const void *data, size_t length, uint64_t offset,
                  size_t *written);

/* Fills `data`, with fewer bytes only at the end of the file. */
ssize_t subject_read(const struct subject *subject, void *data, size_t length, uint64_t offset);

/* Runs `action` on each argument from `first`, and reports each that fails. */
typedef int path_action(struct shell *shell, const char *path, const void *how);
int for_each_path(struct shell *shell, const struct call *call, int first, path_action *action,
                  const void *how);

#endif
