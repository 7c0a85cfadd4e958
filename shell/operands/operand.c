#include "shell/operands/operand.h"

#include "base/number.h"
#include "volume/volume.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>

enum { SENTENCE_SIZE = 768 };

bool shell_is_numbered(const struct shell *shell)
{
    return shell->volume->fs->format->create_numbered != NULL;
}

int path_failure(const char *path, int err)
{
    return err ? sf_fail(-err, "%.400s: %s", path, sf_error(err)) : 0;
}

static int check_length(size_t length)
{
    if (length >= PATH_MAX)
        return sf_fail(ENAMETOOLONG, "a path holds at most %d bytes", PATH_MAX - 1);
    return 0;
}

/* A server's store removes a file only for the holder of its lock. */
int path_remove(struct shell *shell, const char *path)
{
    int err = sf_unlink(shell->context, path);
    if (err != -ENOLCK)
        return err;

    struct sf_file *file;
    err = sf_open(shell->context, path, O_RDONLY, 0, &file);
    if (err)
        return err;
    err = sf_flock(file, LOCK_EX);
    sf_close(file);
    return err ? err : sf_unlink(shell->context, path);
}

int path_append(char path[PATH_MAX], const char *name)
{
    const size_t length = strlen(path);
    const char *slash = length && path[length - 1] != '/' ? "/" : "";
    const int err = check_length(length + strlen(slash) + strlen(name));
    if (!err)
        stpcpy(stpcpy(path + length, slash), name);
    return err;
}

int path_destination(struct shell *shell, const char *source, const char *target,
                     char path[PATH_MAX])
{
    struct stat info;
    if (shell_is_numbered(shell) || sf_stat(shell->context, target, &info) ||
        !S_ISDIR(info.st_mode))
        return check_length((size_t)snprintf(path, PATH_MAX, "%s", target));

    size_t end = strlen(source);
    while (end > 0 && source[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && source[start - 1] != '/')
        start--;
    const char *slash = target[strlen(target) - 1] == '/' ? "" : "/";
    return check_length((size_t)snprintf(path, PATH_MAX, "%s%s%.*s", target, slash,
                                         (int)(end - start), source + start));
}

int subject_name(struct subject *subject, struct shell *shell, const char *word)
{
    subject->shell = shell;
    subject->numbered = shell_is_numbered(shell);
    subject->inode = 0;
    subject->file = NULL;
    if (!subject->numbered)
        return check_length((size_t)snprintf(subject->path, PATH_MAX, "%s", word));

    uint64_t inode;
    const int err = sf_parse_number(word + (word[0] == '/' && word[1]), UINT32_MAX, &inode);
    if (err)
        return sf_fail(-err, "%s; on %s a file is named by its inode number", sf_error(err),
                       sf_volume_format(shell->volume));
    subject->inode = (uint32_t)inode;
    snprintf(subject->path, PATH_MAX, "%" PRIu64, inode);
    return 0;
}

int subject_failure(const struct subject *subject, int err)
{
    if (!subject->numbered)
        return path_failure(subject->path, err);
    if (err == -ENOENT) {
        /* The numbered call tells a free inode from one that is out of range. */
        const int64_t size = sf_inode_size(subject->shell->volume, subject->inode);
        if (size < 0)
            return (int)size;
    }
    return err ? sf_fail(-err, "inode %" PRIu32 ": %s", subject->inode, sf_error(err)) : 0;
}

struct facts subject_facts(const struct subject *subject, const char *host, uint64_t count)
{
    return (struct facts){
        .path = subject->numbered ? NULL : subject->path,
        .inode = subject->inode,
        .host = host,
        .count = count,
    };
}

int subject_open(struct subject *subject, int flags, int lock)
{
    if (subject->numbered && !(flags & O_EXCL))
        flags &= ~O_CREAT;
    subject->may_hold_lock = lock || (flags & O_CREAT);
    int err = sf_open(subject->shell->context, subject->path, flags, NEW_FILE_MODE, &subject->file);
    if (err)
        return subject_failure(subject, err);

    err = lock ? sf_flock(subject->file, lock) : 0;
    return err ? subject_close(subject, subject_failure(subject, err)) : 0;
}

/* A server's store locks the files that a client creates, and keeps a lock past
 * the close that commits the writes. If this fails, the lock ends with the shell. */
static void give_up_lock(const struct subject *subject)
{
    struct sf_file *file;
    if (sf_open(subject->shell->context, subject->path, O_RDONLY, 0, &file) == 0) {
        sf_flock(file, LOCK_UN);
        sf_close(file);
    }
}

int subject_close(struct subject *subject, int err)
{
    char cause[SENTENCE_SIZE] = "";
    if (err)
        snprintf(cause, sizeof cause, "%s", sf_error(err));
    const int close_err = sf_close(subject->file);
    subject->file = NULL;
    if (close_err && !err) {
        err = subject_failure(subject, close_err);
        snprintf(cause, sizeof cause, "%s", sf_error(err));
    }

    if (subject->may_hold_lock && !subject->shell->disk)
        give_up_lock(subject);
    return err ? sf_fail(-err, "%s", cause) : 0;
}

int subject_write(const struct subject *subject, const void *data, size_t length, uint64_t offset,
                  size_t *written)
{
    for (*written = 0; *written < length;) {
        const ssize_t put = sf_pwrite(subject->file, (const char *)data + *written,
                                      length - *written, offset + *written);
        if (put <= 0)
            return put < 0 ? (int)put : sf_fail(EIO, "a write stored nothing");
        *written += (size_t)put;
    }
    return 0;
}

ssize_t subject_read(const struct subject *subject, void *data, size_t length, uint64_t offset)
{
    size_t done = 0;
    while (done < length) {
        const ssize_t got =
            sf_pread(subject->file, (char *)data + done, length - done, offset + done);
        if (got < 0)
            return got;
        if (got == 0)
            break;
        done += (size_t)got;
    }
    return (ssize_t)done;
}

int for_each_path(struct shell *shell, const struct call *call, int first, path_action *action,
                  const void *how)
{
    int err = 0;
    for (int i = first; i < call->count && !err && !shell->finished; i++) {
        shell_report(shell, action(shell, call->args[i], how));
        err = shell_check_signals();
    }
    return err;
}
