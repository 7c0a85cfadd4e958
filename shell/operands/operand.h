/* The file in the image that a command is about: a path, or on a numbered
 * volume an inode number. Its failures name it as the user knows it. */
#ifndef SF_SHELL_OPERANDS_OPERAND_H
#define SF_SHELL_OPERANDS_OPERAND_H

#include "shell/operands/path.h"
#include "shell/repl/wording.h"

enum { NEW_FILE_MODE = 0644, NEW_DIRECTORY_MODE = 0755 };

struct operand {
    struct shell *shell;
    char path[PATH_MAX];
    bool numbered;
    uint32_t inode;       /* if numbered */
    struct sf_file *file; /* while it is open */
    bool may_hold_lock;
};

int operand_name(struct operand *operand, struct shell *shell, const char *word);
int operand_failure(const struct operand *operand, int err);
struct facts operand_facts(const struct operand *operand, const char *host, uint64_t count);

/* Opens a regular file with these flags, and unless `lock` is 0 waits for it.
 * A free inode is taken only with O_EXCL, so a mistyped number makes no file. */
int operand_open(struct operand *operand, int flags, int lock);

/* Returns `err` with its sentence, or if that is 0 the error of closing. */
int operand_close(struct operand *operand, int err);

/* Writes all of `data`, or counts what fitted in `written` and returns the cause. */
int operand_write(const struct operand *operand, const void *data, size_t length, uint64_t offset,
                  size_t *written);

/* Fills `data`, with fewer bytes only at the end of the file. */
ssize_t operand_read(const struct operand *operand, void *data, size_t length, uint64_t offset);

#endif
