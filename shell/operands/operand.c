#include "shell/operands/operand.h"

#include "base/number.h"
#include "shell/repl/session.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>

enum { SENTENCE_SIZE = 768 };

int operand_name(struct operand *operand, struct shell *shell, const char *word)
{
    operand->shell = shell;
    operand->numbered = shell_is_numbered(shell);
    operand->inode = 0;
    operand->file = NULL;
    if (!operand->numbered)
        return path_copy(operand->path, word);

    uint64_t inode;
    const int err = sf_parse_number(word + (word[0] == '/' && word[1]), UINT32_MAX, &inode);
    if (err)
        return sf_fail(-err, "%s; on %s a file is named by its inode number", sf_error(err),
                       sf_volume_format(shell->volume));
    operand->inode = (uint32_t)inode;
    snprintf(operand->path, PATH_MAX, "%" PRIu64, inode);
    return 0;
}

int operand_failure(const struct operand *operand, int err)
{
    if (!operand->numbered)
        return path_failure(operand->path, err);
    if (err == -ENOENT) {
        /* The numbered call tells a free inode from one that is out of range. */
        const int64_t size = sf_inode_size(operand->shell->volume, operand->inode);
        if (size < 0)
            return (int)size;
    }
    return err ? sf_fail(-err, "inode %" PRIu32 ": %s", operand->inode, sf_error(err)) : 0;
}

struct facts operand_facts(const struct operand *operand, const char *host, uint64_t count)
{
    return (struct facts){
        .path = operand->numbered ? NULL : operand->path,
        .inode = operand->inode,
        .host = host,
        .count = count,
    };
}

int operand_open(struct operand *operand, int flags, int lock)
{
    if (operand->numbered && !(flags & O_EXCL))
        flags &= ~O_CREAT;
    operand->may_hold_lock = lock || (flags & O_CREAT);
    int err = sf_open(operand->shell->context, operand->path, flags, NEW_FILE_MODE, &operand->file);
    if (err)
        return operand_failure(operand, err);

    err = lock ? sf_flock(operand->file, lock) : 0;
    return err ? operand_close(operand, operand_failure(operand, err)) : 0;
}

/* A server's store locks the files that a client creates, and keeps a lock past
 * the close that commits the writes. If this fails, the lock ends with the shell. */
static void give_up_lock(const struct operand *operand)
{
    struct sf_file *file;
    if (sf_open(operand->shell->context, operand->path, O_RDONLY, 0, &file) == 0) {
        sf_flock(file, LOCK_UN);
        sf_close(file);
    }
}

int operand_close(struct operand *operand, int err)
{
    char cause[SENTENCE_SIZE] = "";
    if (err)
        snprintf(cause, sizeof cause, "%s", sf_error(err));
    const int close_err = sf_close(operand->file);
    operand->file = NULL;
    if (close_err && !err) {
        err = operand_failure(operand, close_err);
        snprintf(cause, sizeof cause, "%s", sf_error(err));
    }

    if (operand->may_hold_lock && !operand->shell->disk)
        give_up_lock(operand);
    return err ? sf_fail(-err, "%s", cause) : 0;
}

int operand_write(const struct operand *operand, const void *data, size_t length, uint64_t offset,
                  size_t *written)
{
    for (*written = 0; *written < length;) {
        const ssize_t put = sf_pwrite(operand->file, (const char *)data + *written,
                                      length - *written, offset + *written);
        if (put <= 0)
            return put < 0 ? (int)put : sf_fail(EIO, "a write stored nothing");
        *written += (size_t)put;
    }
    return 0;
}

ssize_t operand_read(const struct operand *operand, void *data, size_t length, uint64_t offset)
{
    size_t done = 0;
    while (done < length) {
        const ssize_t got =
            sf_pread(operand->file, (char *)data + done, length - done, offset + done);
        if (got < 0)
            return got;
        if (got == 0)
            break;
        done += (size_t)got;
    }
    return (ssize_t)done;
}
