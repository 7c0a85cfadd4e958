/* The commands on a volume as a whole: format, mount, unmount, sync, debug, df. */
#include "volume/volume.h"
#include "shell/commands/commands.h"

#include <inttypes.h>
#include <strings.h>

#define DEFAULT_FORMAT "fs1920"

enum { SMALLEST_EXT_BLOCK = 1024 };

/* A document whose name was typed for an image's is rarely whole blocks long. */
static int check_is_image(const struct shell *shell, const char *format)
{
    struct stat info;
    if (shell->options.partition || stat(shell->image, &info) != 0 || !S_ISREG(info.st_mode))
        return 0;

    const unsigned unit = strncasecmp(format, "ext", 3) == 0 ? SMALLEST_EXT_BLOCK : SF_BLOCK_SIZE;
    if ((uint64_t)info.st_size % unit == 0 || sf_disk_bytes(shell->disk) % unit == 0)
        return 0;
    return sf_fail(EINVAL,
                   "%s does not look like a disk image: its %jd bytes are not a whole number of "
                   "%u-byte blocks; remove it first if it may be destroyed",
                   shell->image, (intmax_t)info.st_size, unit);
}

static int run_format(struct shell *shell, const struct call *call)
{
    const bool named = call->count > 0 && call->args[0][0] != '-';
    const char *format = named ? call->args[0] : DEFAULT_FORMAT;
    int err = check_is_image(shell, format);
    if (!err)
        err = sf_format(shell->disk, format, (const char *const *)call->args + named);
    if (!err)
        say(shell, SAY_FORMATTED, (struct facts){0});
    return err;
}

static int run_mount(struct shell *shell, const struct call *call)
{
    const int err = shell_mount(shell, call->args[0]);
    if (!err)
        say(shell, SAY_MOUNTED, (struct facts){0});
    return err;
}

static int run_unmount(struct shell *shell, const struct call *call)
{
    (void)call;
    if (!shell->volume)
        return sf_fail(ENODEV, "the disk is not mounted");

    shell_release_files(shell);
    const int err = sf_unmount(shell->volume);
    shell->volume = sf_volume_on(shell->disk);
    if (!err)
        say(shell, SAY_UNMOUNTED, (struct facts){0});
    return err;
}

static int run_sync(struct shell *shell, const struct call *call)
{
    (void)call;
    return sf_sync(shell->volume);
}

static int run_debug(struct shell *shell, const struct call *call)
{
    (void)call;
    return sf_debug(shell->disk, stdout);
}

static void put_usage_row(const char *what, uint64_t total, uint64_t unused)
{
    const uint64_t used = total > unused ? total - unused : 0;
    printf("%-6s %14" PRIu64 " %14" PRIu64 " %14" PRIu64 " %4.0f%%\n", what, total, used, unused,
           total ? 100.0 * (double)used / (double)total : 0.0);
}

static int run_df(struct shell *shell, const struct call *call)
{
    (void)call;
    struct statvfs info;
    const int err = sf_statvfs(shell->volume, &info);
    if (err)
        return err;

    const uint64_t block_size = info.f_frsize ? info.f_frsize : info.f_bsize;
    printf("%s, with blocks of %" PRIu64 " bytes\n", sf_volume_format(shell->volume), block_size);
    printf("%-6s %14s %14s %14s %5s\n", "", "total", "used", "free", "use");
    put_usage_row("blocks", info.f_blocks, info.f_bfree);
    put_usage_row("bytes", info.f_blocks * block_size, info.f_bfree * block_size);
    put_usage_row("inodes", info.f_files, info.f_ffree);
    return 0;
}

const struct command volume_commands[] = {
    {.name = "format",
     .arguments = "[FORMAT [OPTIONS]]",
     .summary = "erase the disk and write an empty file system",
     .details = "FORMAT is fs1920 (the default), simplefs, simplefs6, ext2, ext3, ext4 or\n"
                "messages. The ext formats take --block-size 1024|2048|4096, --inodes N,\n"
                "--label L, --uuid U, --root-owner UID:GID, --journal-size SIZE, and\n"
                "--features LIST, as for mke2fs -O.\n",
     .example = "format ext2 --block-size 1024 --label boot",
     .run = run_format,
     .needs = NEEDS_DISK,
     .group = GROUP_COURSE,
     .most = ANY_NUMBER,
     .completes = "f-"},
    {.name = "mount",
     .arguments = "[FORMAT]",
     .summary = "recognise the file system and start using it",
     .details = "Name the FORMAT when the files cannot tell simplefs from simplefs6.\n",
     .example = "mount simplefs6",
     .run = run_mount,
     .most = 1,
     .completes = "f",
     .needs = NEEDS_DISK,
     .group = GROUP_COURSE},
    {.name = "unmount",
     .summary = "flush and stop using it",
     .run = run_unmount,
     .needs = NEEDS_DISK,
     .group = GROUP_DISK,
     .minor = true},
    {.name = "sync",
     .summary = "make all changes outlast a power cut",
     .run = run_sync,
     .needs = NEEDS_VOLUME,
     .group = GROUP_DISK,
     .minor = true},
    {.name = "debug",
     .summary = "show the superblock and the inodes",
     .run = run_debug,
     .needs = NEEDS_DISK,
     .group = GROUP_COURSE},
    {.name = "df",
     .summary = "show used and free blocks and inodes",
     .run = run_df,
     .needs = NEEDS_VOLUME,
     .group = GROUP_DISK,
     .minor = true},
    {0},
};
