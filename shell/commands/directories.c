/* The commands on directories and the names in them. */
#include "shell/commands/commands.h"
#include "shell/operands/operand.h"
#include "shell/operands/walk.h"

static int run_cd(struct shell *shell, const struct call *call)
{
    const char *path = call->count ? call->args[0] : "/";
    return path_failure(path, sf_chdir(shell->context, path));
}

static int run_pwd(struct shell *shell, const struct call *call)
{
    (void)call;
    char path[PATH_MAX];
    const int err = sf_getcwd(shell->context, path, sizeof path);
    if (err)
        return err;
    put_name(path);
    putchar('\n');
    return 0;
}

/* ---- Making ---- */

static int make_directory(struct shell *shell, const char *path, const void *how)
{
    (void)how;
    return path_failure(path, sf_mkdir(shell->context, path, NEW_DIRECTORY_MODE));
}

static int make_directories(struct shell *shell, const char *path, const void *how)
{
    char part[PATH_MAX] = "";
    int err = path_failure(path, path_append(part, path));
    size_t end = 0;
    while (!err) {
        end += strspn(path + end, "/");
        end += strcspn(path + end, "/");
        part[end] = '\0';

        struct stat info;
        if (sf_stat(shell->context, part, &info) || !S_ISDIR(info.st_mode))
            err = make_directory(shell, part, how);
        if (!path[end])
            break;
        part[end] = '/';
    }
    return err;
}

static int run_mkdir(struct shell *shell, const struct call *call)
{
    return for_each_path(shell, call, 0,
                         call_has_flag(call, 'p') ? make_directories : make_directory, NULL);
}

/* ---- Removing ---- */

static int remove_directory(struct shell *shell, const char *path, const void *how)
{
    (void)how;
    return path_failure(path, sf_rmdir(shell->context, path));
}

static int run_rmdir(struct shell *shell, const struct call *call)
{
    return for_each_path(shell, call, 0, remove_directory, NULL);
}

static int unlink_visited(struct walk *walk)
{
    return path_remove(walk->shell, walk->path);
}

/* In a store, a directory has gone with its last file. */
static int rmdir_visited(struct walk *walk)
{
    const int err = sf_rmdir(walk->shell->context, walk->path);
    return err == -ENOENT ? 0 : err;
}

/* Refuses, before anything inside is lost, a directory that could not go itself. */
static int check_removable(struct shell *shell, const char *path)
{
    char bare[PATH_MAX];
    snprintf(bare, sizeof bare, "%s", path);
    for (size_t end = strlen(bare); end > 0 && bare[end - 1] == '/'; end--)
        bare[end - 1] = '\0';
    const char *slash = strrchr(bare, '/');
    const char *name = slash ? slash + 1 : bare;
    if (!*name || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return sf_fail(EINVAL, "'/', '.' and '..' cannot be removed");

    struct stat info;
    const int err = sf_lstat(shell->context, bare, &info);
    return err || S_ISDIR(info.st_mode) ? err : sf_fail_plain(ENOTDIR);
}

static int remove_path(struct shell *shell, const char *path, const void *how)
{
    const struct call *call = how;
    struct stat info;
    int err = sf_lstat(shell->context, path, &info);
    if (err == -ENOENT && call_has_flag(call, 'f'))
        return 0;
    if (err || !S_ISDIR(info.st_mode))
        return path_failure(path, err ? err : path_remove(shell, path));
    if (!call_has_flag(call, 'r'))
        return sf_fail(EISDIR, "%s is a directory; use 'rm -r' or 'rmdir'", path);

    struct walk walk = {
        .shell = shell, .leave_directory = rmdir_visited, .visit_file = unlink_visited};
    err = check_removable(shell, path);
    return err ? path_failure(path, err) : walk_tree(&walk, path);
}

static int run_rm(struct shell *shell, const struct call *call)
{
    return for_each_path(shell, call, 0, remove_path, call);
}

/* ---- Naming ---- */

typedef int naming_fn(struct sf_context *context, const char *from, const char *to);

static int give_name(struct shell *shell, const struct call *call, naming_fn *name)
{
    char to[PATH_MAX];
    int err = path_destination(shell, call->args[0], call->args[1], to);
    if (err)
        return err;
    err = name(shell->context, call->args[0], to);
    return err ? sf_fail(-err, "%.250s to %.250s: %s", call->args[0], to, sf_error(err)) : 0;
}

static int run_mv(struct shell *shell, const struct call *call)
{
    return give_name(shell, call, sf_rename);
}

static int run_ln(struct shell *shell, const struct call *call)
{
    return give_name(shell, call, call_has_flag(call, 's') ? sf_symlink : sf_link);
}

const struct command directory_commands[] = {
    {.name = "cd",
     .arguments = "[PATH]",
     .summary = "change the working directory",
     .example = "cd /etc",
     .run = run_cd,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .most = 1,
     .completes = "p"},
    {.name = "pwd",
     .summary = "show the working directory",
     .run = run_pwd,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .minor = true},
    {.name = "mkdir",
     .arguments = "[-p] PATH...",
     .summary = "make a directory; -p makes its parents too",
     .example = "mkdir -p /usr/local/bin",
     .run = run_mkdir,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .least = 1,
     .most = ANY_NUMBER,
     .flags = "p",
     .completes = "p"},
    {.name = "rmdir",
     .arguments = "PATH...",
     .summary = "remove an empty directory",
     .example = "rmdir /tmp",
     .run = run_rmdir,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .minor = true,
     .least = 1,
     .most = ANY_NUMBER,
     .completes = "p"},
    {.name = "rm",
     .arguments = "[-r] [-f] PATH...",
     .summary = "remove a file, or with -r a whole directory",
     .details = "With -f a path that is missing is no failure.\n",
     .example = "rm -r /usr/share/doc",
     .run = run_rm,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .least = 1,
     .most = ANY_NUMBER,
     .flags = "rf",
     .completes = "p"},
    {.name = "mv",
     .arguments = "FROM TO",
     .summary = "rename, or move into the directory TO",
     .example = "mv notes /home",
     .run = run_mv,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .least = 2,
     .most = 2,
     .completes = "p"},
    {.name = "ln",
     .arguments = "[-s] TARGET NAME",
     .summary = "make a hard link, or with -s a symbolic one",
     .example = "ln -s busybox /bin/sh",
     .run = run_ln,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .least = 2,
     .most = 2,
     .flags = "s",
     .completes = "p"},
    {0},
};
