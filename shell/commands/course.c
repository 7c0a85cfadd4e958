/* The course's commands, for --mooshak. They stand on disk.h and fs.h, as a
 * student's shell does, and keep the course's habits where a transcript shows
 * them. The library prints its own share of each transcript. */
#include "base/number.h"
#include "disk.h"
#include "fs.h"
#include "shell/commands/commands.h"
#include "shell/operands/host_file.h"

#include <limits.h>

/* The sizes of the course's calls show in its warnings, and in the counters. */
enum { COPYIN_STEP = 100, INSERT_STEP = 500, READ_STEP = 4 * DISK_BLOCK_SIZE };

static const struct facts NO_FACTS;

static bool parse_int(const char *text, int *value)
{
    uint64_t number;
    if (sf_parse_number(text, INT_MAX, &number))
        return false;
    *value = (int)number;
    return true;
}

static struct facts about(int inumber, const char *host, int count)
{
    return (struct facts){.inode = (uint32_t)inumber, .host = host, .count = (uint64_t)count};
}

/* Says one phrase or the other, by a course call's result. */
static int conclude(struct shell *shell, int result, enum phrase done, enum phrase failed,
                    struct facts facts)
{
    if (result < 0)
        return say_failure(shell, failed, NO_FACTS);
    say(shell, done, facts);
    return 0;
}

/* ---- The disk ---- */

static int run_format(struct shell *shell, const struct call *call)
{
    (void)call;
    return conclude(shell, fs_format(), SAY_FORMATTED, SAY_FORMAT_FAILED, NO_FACTS);
}

static int run_mount(struct shell *shell, const struct call *call)
{
    (void)call;
    return conclude(shell, shell_mount(shell, NULL), SAY_MOUNTED, SAY_MOUNT_FAILED, NO_FACTS);
}

static int run_debug(struct shell *shell, const struct call *call)
{
    (void)shell, (void)call;
    fs_debug();
    return 0;
}

static int run_cachedebug(struct shell *shell, const struct call *call)
{
    (void)shell, (void)call;
    cache_debug();
    return 0;
}

static int run_diskflush(struct shell *shell, const struct call *call)
{
    (void)shell, (void)call;
    disk_flush();
    return -disk_error();
}

static int run_help(struct shell *shell, const struct call *call)
{
    (void)call;
    say(shell, SAY_HELP, NO_FACTS);
    return 0;
}

/* ---- Inodes ---- */

static int run_create(struct shell *shell, const struct call *call)
{
    (void)call;
    const int inumber = fs_create();
    return conclude(shell, inumber, SAY_CREATED, SAY_CREATE_FAILED, about(inumber, NULL, 0));
}

static int run_delete(struct shell *shell, const struct call *call)
{
    int inumber;
    if (!parse_int(call->args[0], &inumber))
        return shell_misused(shell, call);
    return conclude(shell, fs_delete(inumber), SAY_DELETED, SAY_DELETE_FAILED,
                    about(inumber, NULL, 0));
}

static int run_getsize(struct shell *shell, const struct call *call)
{
    int inumber;
    if (!parse_int(call->args[0], &inumber))
        return shell_misused(shell, call);
    const int size = fs_getsize(inumber);
    return conclude(shell, size, SAY_SIZE, SAY_GETSIZE_FAILED, about(inumber, NULL, size));
}

/* ---- Copies ---- */

/* The course has no words for a flush that fails, so that is told as an error. */
static int close_inode(int inumber, int err)
{
    if (fs_close(inumber) == 0 || err || errno == ENODEV || errno == ENOENT || errno == EINVAL)
        return err;
    return sf_fail(EIO, "%s", fs_error());
}

static void say_no_host_file(struct shell *shell, const char *path, int err)
{
    const char *reason = err == -EBUSY ? "it is the open image" : strerror(-err);
    say_failure(shell, SAY_NO_HOST_FILE, (struct facts){.host = path, .text = reason});
}

/* Writes all of `source` from `offset`, and says where it ended. */
static int write_inode(struct shell *shell, const struct host_file *source, int inumber, int offset,
                       size_t step)
{
    char data[INSERT_STEP];
    ssize_t length;
    while ((length = host_read(source, data, step)) > 0) {
        const int written = fs_write(inumber, data, (int)length, offset);
        if (written < 0) {
            say_failure(shell, SAY_WRITE_FAILED, NO_FACTS);
            break;
        }
        offset += written;
        if (written < length) {
            say_failure(shell, step == COPYIN_STEP ? SAY_WRITE_SHORT : SAY_NOTHING,
                        (struct facts){.count = (uint64_t)written, .wanted = (uint64_t)length});
            break;
        }
    }
    say(shell, SAY_BYTES_COPIED, about(inumber, NULL, offset));
    return close_inode(inumber, length < 0 ? (int)length : 0);
}

static int run_copyin(struct shell *shell, const struct call *call)
{
    int inumber;
    if (!parse_int(call->args[1], &inumber))
        return shell_misused(shell, call);

    struct host_file source;
    int err = host_open_source(&source, call->args[0]);
    if (err) {
        say_no_host_file(shell, call->args[0], err);
        return say_failure(shell, SAY_COPY_FAILED, NO_FACTS);
    }
    err = write_inode(shell, &source, inumber, 0, COPYIN_STEP);
    say(shell, SAY_COPIED_IN, about(inumber, source.path, 0));
    return host_close(&source, err);
}

static int run_insertinfile(struct shell *shell, const struct call *call)
{
    int inumber, offset;
    if (!parse_int(call->args[1], &inumber) || !parse_int(call->args[2], &offset))
        return shell_misused(shell, call);

    struct host_file source;
    int err = host_open_source(&source, call->args[0]);
    if (err) {
        say_no_host_file(shell, call->args[0], err);
        return say_failure(shell, SAY_INSERT_FAILED, NO_FACTS);
    }
    err = write_inode(shell, &source, inumber, offset, INSERT_STEP);
    say(shell, SAY_INSERTED, about(inumber, source.path, offset));
    return host_close(&source, err);
}

/* The target is emptied only once the inode has proved readable. */
static int read_inode(struct shell *shell, int inumber, const struct host_file *target)
{
    char data[READ_STEP];
    int offset = 0;
    int length = fs_read(inumber, data, sizeof data, offset);
    int err = length < 0 ? 0 : host_resize(target, 0);
    while (!err && length > 0) {
        err = host_write(target, data, (size_t)length);
        if (!err) {
            offset += length;
            length = fs_read(inumber, data, sizeof data, offset);
        }
    }
    if (length < 0)
        say_failure(shell, SAY_NOTHING, NO_FACTS);
    say(shell, SAY_BYTES_COPIED, about(inumber, NULL, offset));
    return close_inode(inumber, err);
}

static int run_cat(struct shell *shell, const struct call *call)
{
    int inumber;
    if (!parse_int(call->args[0], &inumber))
        return shell_misused(shell, call);
    const struct host_file output = host_output();
    return read_inode(shell, inumber, &output);
}

static int run_copyout(struct shell *shell, const struct call *call)
{
    int inumber;
    if (!parse_int(call->args[0], &inumber))
        return shell_misused(shell, call);

    struct host_file target;
    int err = 0;
    const int refusal = host_open_target(&target, shell, call->args[1]);
    if (refusal)
        say_no_host_file(shell, call->args[1], refusal);
    else
        err = host_close(&target, read_inode(shell, inumber, &target));
    say(shell, SAY_COPIED_OUT, about(inumber, call->args[1], 0));
    return err;
}

#define TAKES(count, usage, kinds)                                                                 \
    .least = (count), .most = (count), .arguments = (usage), .completes = (kinds)

const struct command course_commands[] = {
    {.name = "format", .run = run_format},
    {.name = "mount", .run = run_mount},
    {.name = "debug", .run = run_debug},
    {.name = "cachedebug", .run = run_cachedebug},
    {.name = "create", .run = run_create},
    {.name = "delete", .run = run_delete, TAKES(1, "<inumber>", "p")},
    {.name = "getsize", .run = run_getsize, TAKES(1, "<inumber>", "p")},
    {.name = "cat", .run = run_cat, TAKES(1, "<inumber>", "p")},
    {.name = "copyin", .run = run_copyin, TAKES(2, "<filename> <inumber>", "hp")},
    {.name = "copyout", .run = run_copyout, TAKES(2, "<inumber> <filename>", "ph")},
    {.name = "insertinfile",
     .run = run_insertinfile,
     TAKES(3, "<filename> <inumber>  <offset>", "hp-")},
    {.name = "diskflush", .run = run_diskflush},
    {.name = "help", .run = run_help, .most = ANY_NUMBER},
    {.name = "quit", .run = command_quit, .most = ANY_NUMBER},
    {.name = "exit", .run = command_quit, .most = ANY_NUMBER},
    {0},
};
