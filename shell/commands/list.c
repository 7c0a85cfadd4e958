/* The commands that describe files: ls and stat. Times are in UTC, so that a
 * script prints the same everywhere. */
#include "shell/commands/commands.h"
#include "shell/operands/operand.h"
#include "shell/operands/walk.h"
#include "volume/volume.h"

#include <inttypes.h>
#include <sys/sysmacros.h>
#include <time.h>

enum { TIME_SIZE = 64 };

struct kind {
    mode_t type;
    char letter;
    const char *name;
};

static const struct kind KINDS[] = {
    {S_IFREG, '-', "regular file"},  {S_IFDIR, 'd', "directory"},
    {S_IFLNK, 'l', "symbolic link"}, {S_IFCHR, 'c', "character device"},
    {S_IFBLK, 'b', "block device"},  {S_IFIFO, 'p', "FIFO"},
    {S_IFSOCK, 's', "socket"},       {0, '?', "unknown"},
};

static const struct kind *kind_of(mode_t mode)
{
    const struct kind *kind = KINDS;
    while (kind->type && kind->type != (mode & S_IFMT))
        kind++;
    return kind;
}

static bool is_device(mode_t mode)
{
    return S_ISCHR(mode) || S_ISBLK(mode);
}

/* `marks` stands for the last letter when the special bit is set: without x, then with. */
static void put_triplet(mode_t bits, bool special, const char *marks)
{
    putchar(bits & S_IROTH ? 'r' : '-');
    putchar(bits & S_IWOTH ? 'w' : '-');
    putchar((special ? marks : "-x")[bits & S_IXOTH]);
}

static void put_mode(mode_t mode)
{
    putchar(kind_of(mode)->letter);
    put_triplet((mode & S_IRWXU) / S_IXUSR, mode & S_ISUID, "Ss");
    put_triplet((mode & S_IRWXG) / S_IXGRP, mode & S_ISGID, "Ss");
    put_triplet(mode & S_IRWXO, mode & S_ISVTX, "Tt");
}

static void put_time(time_t seconds)
{
    struct tm parts;
    char text[TIME_SIZE];
    if (gmtime_r(&seconds, &parts) && strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", &parts))
        fputs(text, stdout);
    else
        printf("%jd", (intmax_t)seconds);
}

/* Ends a line that names `path`, with its target if it is a symlink. */
static int put_target(struct shell *shell, const char *path, mode_t mode)
{
    char target[PATH_MAX] = "";
    const ssize_t length =
        S_ISLNK(mode) ? sf_readlink(shell->context, path, target, sizeof target - 1) : 0;
    if (length > 0) {
        fputs(" -> ", stdout);
        put_name(target);
    }
    putchar('\n');
    return length < 0 ? (int)length : 0;
}

/* ---- ls ---- */

static int put_long_entry(struct shell *shell, const char *path, const char *name,
                          const struct stat *info)
{
    put_mode(info->st_mode);
    printf(" %3ju %5u %5u ", (uintmax_t)info->st_nlink, info->st_uid, info->st_gid);
    if (is_device(info->st_mode))
        printf("%5u, %3u ", major(info->st_rdev), minor(info->st_rdev));
    else
        printf("%10jd ", (intmax_t)info->st_size);
    put_time(info->st_mtime);
    putchar(' ');
    put_name(name);
    return put_target(shell, path, info->st_mode);
}

/* A number says little by itself, so a numbered file is listed with its size. */
static int put_entry(struct shell *shell, const struct call *call, const char *path,
                     const char *name)
{
    if (!call_has_flag(call, 'l') && !shell_is_numbered(shell)) {
        put_name(name);
        putchar('\n');
        return 0;
    }

    struct stat info;
    const int err = sf_lstat(shell->context, path, &info);
    if (err)
        return err;
    if (!shell_is_numbered(shell))
        return put_long_entry(shell, path, name, &info);
    say(shell, SAY_LISTED, (struct facts){.text = name, .count = (uint64_t)info.st_size});
    return 0;
}

static int put_directory(struct walk *walk, const struct listing *listing)
{
    const struct call *call = walk->how;
    const bool headed = call_has_flag(call, 'R') || call->count > 1;
    if (headed) {
        put_name(walk->path);
        puts(":");
    }

    const size_t length = strlen(walk->path);
    for (size_t i = 0; i < listing->count && !signals_check(); i++) {
        int err = path_append(walk->path, listing->names[i]);
        if (!err)
            err = put_entry(walk->shell, call, walk->path, listing->names[i]);
        shell_report(walk->shell, path_failure(walk->path, err));
        walk->path[length] = '\0';
    }
    if (headed)
        putchar('\n');
    return 0;
}

static int list(struct shell *shell, const char *path, const void *how)
{
    /* As in POSIX, -l shows a symlink itself, and otherwise it leads to its directory. */
    const struct call *call = how;
    struct stat info;
    int err = 0;
    if (call_has_flag(call, 'l') || sf_stat(shell->context, path, &info))
        err = sf_lstat(shell->context, path, &info);
    if (err || !S_ISDIR(info.st_mode))
        return path_failure(path, err ? err : put_entry(shell, call, path, path));

    struct walk walk = {
        .shell = shell,
        .enter_directory = put_directory,
        .top_only = !call_has_flag(call, 'R'),
        .how = call,
    };
    return walk_tree(&walk, path);
}

static int run_ls(struct shell *shell, const struct call *call)
{
    return call->count ? for_each_path(shell, call, 0, list, call) : list(shell, ".", call);
}

/* ---- stat ---- */

static void put_blocks(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                       uint64_t inode)
{
    const struct operand *operand = context;
    if (role == SF_ROLE_DATA && inode == operand->inode)
        for (uint64_t block = first; block < first + count; block++)
            printf(" %" PRIu64, block);
}

static int describe_numbered(struct operand *operand, const struct stat *info)
{
    printf("inode %" PRIu32 ":\n    size: %jd bytes\n    blocks:", operand->inode,
           (intmax_t)info->st_size);
    const struct sf_fs *fs = operand->shell->volume->fs;
    const int err = fs->format->map(fs->disk, put_blocks, operand);
    putchar('\n');
    return err;
}

static void put_time_field(const char *name, time_t seconds)
{
    printf("    %s: ", name);
    put_time(seconds);
    puts(" UTC");
}

static int describe_named(const struct operand *operand, const struct stat *info)
{
    put_name(operand->path);
    printf(":\n    type: %s", kind_of(info->st_mode)->name);
    const int err = put_target(operand->shell, operand->path, info->st_mode);
    printf("    inode: %ju\n", (uintmax_t)info->st_ino);
    if (is_device(info->st_mode))
        printf("    device: %u, %u\n", major(info->st_rdev), minor(info->st_rdev));
    printf("    size: %jd bytes\n", (intmax_t)info->st_size);
    printf("    on disk: %ju bytes\n", (uintmax_t)info->st_blocks * S_BLKSIZE);
    printf("    mode: %04o (", info->st_mode & ALLPERMS);
    put_mode(info->st_mode);
    printf(")\n    owner: %u:%u\n", info->st_uid, info->st_gid);
    printf("    links: %ju\n", (uintmax_t)info->st_nlink);
    put_time_field("accessed", info->st_atime);
    put_time_field("modified", info->st_mtime);
    put_time_field("changed", info->st_ctime);
    return err;
}

static int describe(struct shell *shell, const char *path, const void *how)
{
    (void)how;
    struct operand operand;
    struct stat info;
    int err = operand_name(&operand, shell, path);
    if (err)
        return err;
    err = sf_lstat(shell->context, operand.path, &info);
    if (!err)
        err =
            operand.numbered ? describe_numbered(&operand, &info) : describe_named(&operand, &info);
    return operand_failure(&operand, err);
}

static int run_stat(struct shell *shell, const struct call *call)
{
    return for_each_path(shell, call, 0, describe, NULL);
}

const struct command list_commands[] = {
    {.name = "ls",
     .arguments = "[-l] [-R] [PATH...]",
     .summary = "list files",
     .details = "-l adds modes, links, owners, sizes and times; -R lists directories inside too.\n",
     .example = "ls -l /",
     .run = run_ls,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .most = ANY_NUMBER,
     .flags = "lRa", /* names that start with a dot always show, so -a adds nothing */
     .completes = "p"},
    {.name = "stat",
     .arguments = "FILE...",
     .summary = "show all that is known of a file",
     .minor = true,
     .example = "stat 0",
     .run = run_stat,
     .needs = NEEDS_FILES,
     .group = GROUP_FILES,
     .least = 1,
     .most = ANY_NUMBER,
     .completes = "p"},
    {0},
};
