/* sf-mount: shows an image of any format as a directory. */
#include "base/io.h"
#include "disk/options.h"
#include "tools/common/cli.h"
#include "tools/mount/remount.h"
#include "tools/mount/session.h"
#include "volume/volume.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

static const char USAGE[] = "Usage: sf-mount [-f] [-o OPTIONS] IMAGE DIR\n"
                            "Shows IMAGE as the directory DIR, until 'fusermount3 -u DIR'.\n";

static const struct cli_option OPTIONS[] = {
    {'f', "foreground", NULL, "stay in the foreground"},
    {'o', "options", "LIST", "ro, remount, allow_other, other mount options, or disk options"},
    {0}};

/* In the background process: where to tell its parent that the mount is usable. */
static int parent_pipe = -1;
static bool detached;

static int take_options(char *list, struct sf_options *disk, struct mount_settings *settings)
{
    const int err = mount_parse_options(list, disk, settings);
    return err ? cli_usage_error("-o: %s", sf_error(err)) : 0;
}

/* Returns 0 or the exit status. */
static int parse(struct cli *cli, struct mount_settings *settings)
{
    for (int id; (id = cli_next(cli)) != CLI_END;) {
        if (id == CLI_BAD || (id == 'o' && take_options(cli->value, cli->disk, settings)))
            return CLI_USAGE;
        if (id == 'f')
            settings->foreground = true;
        if (id == CLI_OPERAND && settings->directory)
            return cli_usage_error("unexpected argument '%s'", cli->value);
        if (id == CLI_OPERAND)
            *(settings->image ? &settings->directory : &settings->image) = cli->value;
    }
    if (settings->flags_on & MS_RDONLY)
        cli->disk->read_only = true;
    if (settings->remount && !settings->directory)
        settings->directory = settings->image;
    if (settings->image && settings->directory)
        return 0;
    cli_usage_error("an image and a directory are needed");
    return CLI_USAGE;
}

/* Lets go of the terminal, and of the parent, which then exits. */
static int detach(void)
{
    if (parent_pipe < 0)
        return 0;
    const int null = open("/dev/null", O_RDWR);
    if (null < 0 || setsid() < 0 || chdir("/") != 0 || dup2(null, STDIN_FILENO) < 0 ||
        dup2(null, STDOUT_FILENO) < 0 || dup2(null, STDERR_FILENO) < 0)
        return sf_fail_system("cannot go to the background");
    close(null);
    detached = true;
    const int err = sf_write_fully(parent_pipe, "", 1);
    close(parent_pipe);
    return err;
}

static void report(const char *about, int err)
{
    const char *colon = about[0] ? ": " : "";
    if (detached)
        syslog(LOG_DAEMON | LOG_ERR, "%s%s%s", about, colon, sf_error(err));
    else
        cli_error("%s%s%s", about, colon, sf_error(err));
}

static int run(const struct mount_settings *settings, const struct sf_options *options)
{
    struct sf_disk *disk;
    int err = sf_disk_open(settings->image, 0, options, &disk);
    if (err) {
        report("", err);
        return CLI_USAGE;
    }
    struct sf_volume *volume;
    err = sf_mount(disk, &volume);
    if (err) {
        report(settings->image, err);
    } else {
        if (volume->fs->notice)
            cli_error("%s: %s", settings->image, volume->fs->notice);
        err = mount_serve(volume, settings, detach);
        if (err)
            report("", err);
    }
    const int closed = sf_disk_close(disk);
    if (closed)
        report(settings->image, closed);
    return err || closed ? CLI_FAILED : 0;
}

static int await_child(pid_t child, int ready)
{
    char byte;
    if (sf_read_fully(ready, &byte, 1) == 1)
        return 0;
    int status;
    if (waitpid(child, &status, 0) == child && WIFEXITED(status))
        return WEXITSTATUS(status);
    cli_error("the background process died before the mount was usable");
    return CLI_FAILED;
}

/* The fork comes before the disk is opened, as its threads would not survive one. */
static int run_in_background(const struct mount_settings *settings,
                             const struct sf_options *options)
{
    int ends[2];
    const pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0) {
        report("", sf_fail_system("cannot go to the background"));
        return CLI_FAILED;
    }
    if (child > 0) {
        close(ends[1]);
        return await_child(child, ends[0]);
    }
    close(ends[0]);
    parent_pipe = ends[1];
    return run(settings, options);
}

static int remount(const struct mount_settings *settings)
{
    const int err = mount_remount(settings);
    if (err)
        report("", err);
    return err ? CLI_FAILED : 0;
}

/* Or the image could take a closed stream's number, and be replaced on detaching. */
static int fill_standard_streams(void)
{
    int fd;
    do
        fd = open("/dev/null", O_RDWR);
    while (fd >= 0 && fd <= STDERR_FILENO);
    return fd >= 0 && close(fd) == 0 ? 0 : sf_fail_system("/dev/null");
}

int main(int argc, char **argv)
{
    cli_set_program("sf-mount");
    struct sf_options disk;
    sf_options_init(&disk);
    int err = fill_standard_streams();
    if (!err)
        err = sf_options_from_environment(&disk);
    if (err) {
        report("", err);
        return CLI_USAGE;
    }

    struct cli cli = {
        .usage = USAGE, .options = OPTIONS, .disk = &disk, .argc = argc, .argv = argv};
    struct mount_settings settings = {0};
    int status = parse(&cli, &settings);
    if (!status && settings.remount)
        status = remount(&settings);
    else if (!status)
        status = settings.foreground ? run(&settings, &disk) : run_in_background(&settings, &disk);
    free(settings.fuse_options);
    return status;
}
