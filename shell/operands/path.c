#include "shell/operands/path.h"

#include "shell/repl/report.h"
#include "shell/repl/session.h"
#include "tools/common/signals.h"

#include <fcntl.h>
#include <sys/file.h>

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

int path_copy(char path[PATH_MAX], const char *text)
{
    return check_length((size_t)snprintf(path, PATH_MAX, "%s", text));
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
        return path_copy(path, target);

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

int for_each_path(struct shell *shell, const struct call *call, int first, path_action *action,
                  const void *how)
{
    int err = 0;
    for (int i = first; i < call->count && !err && !shell->finished; i++) {
        shell_report(shell, action(shell, call->args[i], how));
        err = signals_check();
    }
    return err;
}
