#include "shell/repl/session.h"

#include "course/active.h"
#include "disk.h"
#include "formats/messages/control.h"
#include "fs.h"
#include "shell/repl/report.h"
#include "volume/volume.h"

#include <inttypes.h>
#include <unistd.h>

static bool is_file_server(const char *image)
{
    return strncmp(image, "9p://", strlen("9p://")) == 0 ||
           strncmp(image, "9p+unix://", strlen("9p+unix://")) == 0;
}

/* Any other directory is left for the disk layer to refuse. */
static bool open_mount_point(struct shell *shell)
{
#ifdef HAVE_URCU
    struct stat info;
    if (stat(shell->image, &info) == 0 && S_ISDIR(info.st_mode)) {
        shell->mount_point = sf_mount_point_open(shell->image);
        shell->has_mount_point = shell->mount_point >= 0;
    }
#endif
    return shell->has_mount_point;
}

int shell_open(struct shell *shell, uint64_t nblocks)
{
    int err = 0;
    if (shell->options.mooshak) {
        err = sf_active_open(shell->image, nblocks, &shell->options);
        shell->disk = sf_active_disk();
    } else if (is_file_server(shell->image)) {
        err = sf_connect(shell->image, &shell->options, &shell->volume);
    } else if (!open_mount_point(shell)) {
        err = sf_disk_open(shell->image, nblocks, &shell->options, &shell->disk);
    }

    if (!err && nblocks && shell->disk && sf_disk_blocks(shell->disk) != nblocks)
        shell_warn(shell, "%s has %" PRIu64 " blocks, not %" PRIu64 ": an image keeps its size",
                   shell->image, sf_disk_blocks(shell->disk), nblocks);
    return err;
}

int shell_mount(struct shell *shell, const char *format)
{
    if (shell->options.mooshak) {
        if (fs_mount() < 0)
            return sf_fail(EIO, "%s", fs_error());
    } else {
        struct sf_volume *volume;
        const int err = sf_mount_as(shell->disk, format, &volume);
        if (err)
            return err;
    }

    shell->volume = sf_volume_on(shell->disk);
    if (sf_volume_warning(shell->volume))
        shell_warn(shell, "%s", sf_volume_warning(shell->volume));
    return 0;
}

static int provide_disk(const struct shell *shell)
{
    if (shell->disk)
        return 0;
    if (shell->has_mount_point)
        return sf_fail(ENOTSUP, "sf-mount holds the disk; only put, get and invalidate work here");
    return sf_fail(ENOTSUP, "a file server shows files, not its disk; it is already mounted");
}

static int provide_volume(const struct shell *shell)
{
    if (shell->volume)
        return 0;
    const int err = provide_disk(shell);
    return err ? err : sf_fail(ENODEV, "the disk is not mounted; run 'mount' first");
}

static int provide_files(struct shell *shell)
{
    int err = provide_volume(shell);
    if (err || shell->context)
        return err;

    struct sf_context *context;
    err = sf_context_new(shell->volume, &context);
    if (err)
        return err;
    err = shell->has_user ? sf_become(context, shell->uid, shell->gid, NULL, 0) : 0;
    if (err)
        sf_context_free(context);
    else
        shell->context = context;
    return err;
}

int shell_provide(struct shell *shell, enum command_needs needs)
{
    switch (needs) {
    case NEEDS_DISK:
        return provide_disk(shell);
    case NEEDS_VOLUME:
        return provide_volume(shell);
    case NEEDS_FILES:
        return provide_files(shell);
    case NEEDS_MESSAGES:
        return shell->has_mount_point ? 0 : provide_volume(shell);
    default:
        return 0;
    }
}

bool shell_is_numbered(const struct shell *shell)
{
    return shell->volume->fs->format->create_numbered != NULL;
}

bool shell_has_use_for(const struct shell *shell, const struct command *command)
{
    if (command->needs == NEEDS_NOTHING)
        return true;
    if (command->needs == NEEDS_MESSAGES)
        return shell->has_mount_point ||
               (shell->volume && strcmp(sf_volume_format(shell->volume), "messages") == 0);
    if (!shell->disk && (command->needs == NEEDS_DISK || !shell->volume))
        return false;

    const struct sf_format *format = shell->volume ? shell->volume->fs->format : NULL;
    switch (command->use) {
    case FOR_WRITABLE_FILES:
        return !format || format->write;
    case FOR_INODE_NUMBERS: /* on a server, a number is a name in the root */
        return !format || shell_is_numbered(shell) || !shell->disk;
    case FOR_DIRECTORIES:
        return format && format->mknod && !shell_is_numbered(shell);
    default:
        return true;
    }
}

void shell_read_counters(const struct shell *shell, uint64_t counts[SF_COUNTER_KINDS])
{
    for (int kind = 0; kind < SF_COUNTER_KINDS; kind++)
        counts[kind] = sf_disk_count(shell->disk, (enum sf_counter)kind);
}

void shell_release_files(struct shell *shell)
{
    if (shell->context)
        sf_context_free(shell->context);
    shell->context = NULL;
}

/* disk_close prints the course's closing counters. */
static int close_active_disk(struct shell *shell)
{
    (void)disk_error();
    shell_read_counters(shell, shell->last_counts);
    disk_close();

    const uint64_t flushed = disk_stats().writes - shell->last_counts[SF_COUNT_WRITES];
    shell->last_counts[SF_COUNT_WRITES] += flushed;
    shell->last_counts[SF_COUNT_WRITE_BACKS] += flushed;
    return -disk_error();
}

int shell_close(struct shell *shell)
{
    shell_release_files(shell);
    int err = 0;
    if (shell->disk && shell->disk == sf_active_disk())
        err = close_active_disk(shell);
    else if (shell->disk)
        err = sf_disk_close_counted(shell->disk, shell->last_counts);
    else if (shell->volume)
        err = sf_volume_abandon(shell->volume);
    else if (shell->has_mount_point)
        close(shell->mount_point);

    shell->disk = NULL;
    shell->volume = NULL;
    shell->has_mount_point = false;
    return err;
}
