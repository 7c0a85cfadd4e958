/* The commands on one file: making and deleting inodes, sizes, modes and owners. */
#include "base/number.h"
#include "shell/commands/commands.h"
#include "shell/operands/mode.h"
#include "shell/operands/operand.h"
#include "shell/repl/listing.h"

#include <fcntl.h>
#include <inttypes.h>

enum { NUMBER_SIZE = sizeof "/-2147483648" };

/* ---- Making and deleting ---- */

static int make_file(struct shell *shell, const char *path, const void *how)
{
    (void)how;
    struct operand operand;
    int err = operand_name(&operand, shell, path);
    if (!err)
        err = operand_open(&operand, O_WRONLY | O_CREAT | O_EXCL, 0);
    return err ? err : operand_close(&operand, 0);
}

static int run_mk(struct shell *shell, const struct call *call)
{
    return for_each_path(shell, call, 0, make_file, NULL);
}

/* A server does not tell its format, so there a number is a name in the root. */
static int check_has_inodes(const struct shell *shell, const char *instead)
{
    if (shell_is_numbered(shell) || !shell->disk)
        return 0;
    return sf_fail(ENOTSUP, "files here have names, not numbers; use '%s'", instead);
}

/* Returns the lowest number that was no name in the server's root. */
static int create_on_server(struct shell *shell)
{
    struct listing taken;
    int err = listing_read(shell, "/", &taken);
    if (err)
        return err;

    int inode = -1;
    do {
        char path[NUMBER_SIZE];
        snprintf(path, sizeof path, "/%d", ++inode);
        err = listing_has(&taken, path + 1) ? -EEXIST : make_file(shell, path, NULL);
    } while (err == -EEXIST && inode < INT_MAX && !signals_check());
    listing_free(&taken);
    return err ? err : inode;
}

static int delete_on_server(struct shell *shell, const char *word, uint32_t *inode)
{
    uint64_t number;
    const int err = sf_parse_number(word, UINT32_MAX, &number);
    if (err)
        return err;
    *inode = (uint32_t)number;
    char path[NUMBER_SIZE];
    snprintf(path, sizeof path, "/%" PRIu32, *inode);
    return path_failure(path, path_remove(shell, path));
}

static int run_create(struct shell *shell, const struct call *call)
{
    (void)call;
    const int err = check_has_inodes(shell, "mk PATH");
    if (err)
        return err;
    const int inode = shell->disk ? sf_inode_create(shell->volume) : create_on_server(shell);
    if (inode < 0)
        return inode;
    say(shell, SAY_CREATED, (struct facts){.inode = (uint32_t)inode});
    return 0;
}

static int run_delete(struct shell *shell, const struct call *call)
{
    struct operand operand;
    int err = check_has_inodes(shell, "rm PATH");
    if (!err)
        err = operand_name(&operand, shell, call->args[0]);
    if (!err)
        err = shell->disk ? sf_inode_delete(shell->volume, operand.inode)
                          : delete_on_server(shell, operand.path, &operand.inode);
    if (!err)
        say(shell, SAY_DELETED, (struct facts){.inode = operand.inode});
    return err;
}

/* ---- Sizes ---- */

static int run_getsize(struct shell *shell, const struct call *call)
{
    struct operand operand;
    struct stat info;
    int err = operand_name(&operand, shell, call->args[0]);
    if (!err)
        err = operand_failure(&operand, sf_stat(shell->context, operand.path, &info));
    if (!err)
        say(shell, SAY_SIZE, operand_facts(&operand, NULL, (uint64_t)info.st_size));
    return err;
}

static int run_truncate(struct shell *shell, const struct call *call)
{
    struct operand operand;
    uint64_t size;
    int err = operand_name(&operand, shell, call->args[0]);
    if (!err)
        err = sf_parse_size(call->args[1], &size);
    if (!err)
        err = operand_open(&operand, O_WRONLY, 0);
    if (err)
        return err;
    return operand_close(&operand, operand_failure(&operand, sf_ftruncate(operand.file, size)));
}

/* ---- Modes and owners ---- */

static int check_has_owners(const struct shell *shell)
{
    if (!shell_is_numbered(shell))
        return 0;
    return sf_fail(ENOTSUP, "the %s format has no owners or permissions",
                   sf_volume_format(shell->volume));
}

static int change_mode(struct shell *shell, const char *path, const void *how)
{
    struct stat info;
    int err = sf_stat(shell->context, path, &info);
    if (!err)
        err = mode_apply(how, &info.st_mode);
    return path_failure(path, err ? err : sf_chmod(shell->context, path, info.st_mode));
}

static int run_chmod(struct shell *shell, const struct call *call)
{
    mode_t trial = 0;
    int err = check_has_owners(shell);
    if (!err)
        err = mode_apply(call->args[0], &trial);
    return err ? err : for_each_path(shell, call, 1, change_mode, call->args[0]);
}

struct owner {
    uint32_t uid, gid;
};

static int change_owner(struct shell *shell, const char *path, const void *how)
{
    const struct owner *owner = how;
    return path_failure(path, sf_chown(shell->context, path, owner->uid, owner->gid, 0));
}

static int run_chown(struct shell *shell, const struct call *call)
{
    const char *text = call->args[0];
    const bool only_group = text[0] == ':' && !strchr(text + 1, ':');
    struct owner owner;
    int err = check_has_owners(shell);
    if (!err)
        err = sf_parse_owner(text + only_group, &owner.uid, &owner.gid);
    if (err)
        return err;

    if (only_group)
        owner.uid = (uid_t)-1;
    if (!strchr(text, ':'))
        owner.gid = (gid_t)-1;
    return for_each_path(shell, call, 1, change_owner, &owner);
}

static int run_su(struct shell *shell, const struct call *call)
{
    struct owner user;
    int err = check_has_owners(shell);
    if (!err)
        err = sf_parse_owner(call->args[0], &user.uid, &user.gid);
    if (!err)
        err = sf_become(shell->context, user.uid, user.gid, NULL, 0);
    if (err)
        return err;

    shell->has_user = true;
    shell->uid = user.uid;
    shell->gid = user.gid;
    return 0;
}

const struct command file_commands[] = {
    {.name = "create",
     .summary = "make an empty file in the lowest free inode",
     .run = run_create,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .use = FOR_INODE_NUMBERS},
    {.name = "delete",
     .arguments = "INODE",
     .summary = "free an inode and its blocks",
     .example = "delete 0",
     .run = run_delete,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .use = FOR_INODE_NUMBERS,
     .least = 1,
     .most = 1,
     .completes = "p"},
    {.name = "mk",
     .arguments = "FILE...",
     .summary = "make an empty file with this name",
     .example = "mk notes",
     .run = run_mk,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .use = FOR_WRITABLE_FILES,
     .minor = true,
     .least = 1,
     .most = ANY_NUMBER,
     .completes = "p"},
    {.name = "getsize",
     .arguments = "FILE",
     .summary = "show a file's size in bytes",
     .example = "getsize 0",
     .run = run_getsize,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .least = 1,
     .most = 1,
     .completes = "p"},
    {.name = "truncate",
     .arguments = "FILE SIZE",
     .summary = "cut a file, or extend it with zeros",
     .example = "truncate 0 4K",
     .run = run_truncate,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .use = FOR_WRITABLE_FILES,
     .minor = true,
     .least = 2,
     .most = 2,
     .completes = "p-"},
    {.name = "chmod",
     .arguments = "MODE PATH...",
     .summary = "set permissions, in octal or as u+x,go-w",
     .example = "chmod 755 /bin/init",
     .run = run_chmod,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .least = 2,
     .most = ANY_NUMBER,
     .completes = "-p"},
    {.name = "chown",
     .arguments = "[UID][:GID] PATH...",
     .summary = "set the owner, the group, or both",
     .example = "chown 1000:100 /home/guest",
     .run = run_chown,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .minor = true,
     .least = 2,
     .most = ANY_NUMBER,
     .completes = "-p"},
    {.name = "su",
     .arguments = "UID[:GID]",
     .summary = "act as this user from now on",
     .example = "su 1000:100",
     .run = run_su,
     .needs = NEEDS_FILES,
     .group = GROUP_DIRECTORIES,
     .use = FOR_DIRECTORIES,
     .minor = true,
     .least = 1,
     .most = 1},
    {0},
};
