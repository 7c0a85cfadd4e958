#include "tools/mount/session.h"

#include "base/error.h"
#include "base/util.h"
#include "tools/mount/handlers.h"
#include "tools/mount/loop.h"
#include "tools/mount/open_files.h"
#include "tools/mount/protocol.h"
#include "volume/rules.h"

#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/signalfd.h>
#include <unistd.h>

struct session {
    struct mount mount;
    int signal_fd;
};

static void on_init(void *context, struct fuse_conn_info *connection)
{
    const struct mount *mount = context;
    /* A default ACL overrides the umask, so applying it is our job. */
    unsigned want = FUSE_CAP_ASYNC_READ | FUSE_CAP_ASYNC_DIO | FUSE_CAP_PARALLEL_DIROPS |
                    FUSE_CAP_READDIRPLUS | FUSE_CAP_DONT_MASK | FUSE_CAP_IOCTL_DIR;
    if (sf_has_rules(mount->volume->fs))
        want |= FUSE_CAP_POSIX_ACL;
    if (!mount->is_volatile)
        want |= FUSE_CAP_CACHE_SYMLINKS;
    connection->want = want & connection->capable;
    connection->max_read = mount->max_read;
}

/* libfuse says why it failed only in its log, a few words at a time. Each whole
 * line becomes this thread's error message. */
SF_PRINTF(2, 0)
static void keep_message(enum fuse_log_level level, const char *format, va_list arguments)
{
    static const char PREFIX[] = "fuse: ";
    static _Thread_local char line[PATH_MAX];
    if (level == FUSE_LOG_DEBUG)
        vfprintf(stderr, format, arguments);
    if (level > FUSE_LOG_ERR)
        return;
    const size_t used = strlen(line);
    vsnprintf(line + used, sizeof line - used, format, arguments);
    const char *text = line + (strncmp(line, PREFIX, sizeof PREFIX - 1) ? 0 : sizeof PREFIX - 1);
    sf_error_set(EINVAL, "%.*s", (int)strcspn(text, "\n"), text);
    if (strchr(line, '\n'))
        line[0] = '\0';
}

static int fuse_failure(const char *directory)
{
    return sf_fail(EINVAL, "cannot mount on %s: %s", directory, sf_error(-EINVAL));
}

/* The user's options come last, so that they win. */
static bool add_options(char **options, const struct mount *mount,
                        const struct mount_settings *settings)
{
    char image[PATH_MAX];
    char source[sizeof "fsname=" + PATH_MAX];
    snprintf(source, sizeof source, "fsname=%s",
             realpath(settings->image, image) ? image : settings->image);
    return !(
        fuse_opt_add_opt_escaped(options, source) ||
        fuse_opt_add_opt(options, "subtype=sf-mount,noatime") ||
        (sf_has_rules(mount->volume->fs) && fuse_opt_add_opt(options, "default_permissions")) ||
        (settings->fuse_options && fuse_opt_add_opt(options, settings->fuse_options)) ||
        (mount->volume->fs->read_only && fuse_opt_add_opt(options, "ro")));
}

static int make_session(struct session *session, const struct mount_settings *settings)
{
    struct fuse_lowlevel_ops ops = {.init = on_init};
    mount_add_node_handlers(&ops);
    mount_add_directory_handlers(&ops);
    mount_add_file_handlers(&ops);

    char *options = NULL;
    int err = add_options(&options, &session->mount, settings) ? 0 : sf_fail_plain(ENOMEM);
    if (!err) {
        char *words[] = {(char[]){"sf-mount"}, (char[]){"-o"}, options, NULL};
        struct fuse_args args = FUSE_ARGS_INIT(3, words);
        sf_error_set(EINVAL, "FUSE refused");
        fuse_set_log_func(keep_message);
        session->mount.session = fuse_session_new(&args, &ops, sizeof ops, &session->mount);
        err = session->mount.session ? 0 : fuse_failure(settings->directory);
        fuse_opt_free_args(&args);
    }
    free(options);
    return err;
}

static int find_directory(const char *name, char *directory)
{
    struct stat info;
    if (!realpath(name, directory) || stat(directory, &info) != 0)
        return sf_fail_system("%s", name);
    return S_ISDIR(info.st_mode) ? 0 : sf_fail(ENOTDIR, "%s: not a directory", name);
}

/* Gives a descriptor that is readable once a signal asks to stop. A handler
 * would not do: mapped pages must first come down, through a running loop. */
static int take_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || sigprocmask(SIG_BLOCK, &signals, NULL) != 0)
        return sf_fail_system("signals");
    const int fd = signalfd(-1, &signals, SFD_CLOEXEC);
    return fd < 0 ? sf_fail_system("signalfd") : fd;
}

static int await_end(struct session *session, int ended_fd)
{
    struct pollfd events[] = {{.fd = session->signal_fd, .events = POLLIN},
                              {.fd = ended_fd, .events = POLLIN}};
    while (poll(events, SF_LENGTH(events), -1) < 0)
        if (errno != EINTR)
            return sf_fail_system("poll");
    if (!events[1].revents)
        mount_collect_pages(&session->mount);
    return 0;
}

/* A mount is unusable until the kernel's first request, INIT, has been accepted. */
static int answer_init(struct fuse_session *fuse, const char *directory)
{
    const int err = mount_extend_protocol(fuse);
    if (err)
        return err;
    struct fuse_buf request = {0};
    sf_error_set(EINVAL, "the kernel ended the connection");
    int size;
    do
        size = fuse_session_receive_buf(fuse, &request);
    while (size == -EINTR);
    if (size > 0)
        fuse_session_process_buf(fuse, &request);
    free(request.mem);
    return size > 0 && !fuse_session_exited(fuse) ? 0 : fuse_failure(directory);
}

static int serve(struct session *session, int (*ready)(void))
{
    struct mount_loop loop;
    int err = mount_loop_start(&loop, session->mount.session);
    if (err)
        return err;
    err = ready();
    if (!err)
        err = await_end(session, loop.ended_fd);
    const int stopped = mount_loop_stop(&loop);
    return err ? err : stopped;
}

static int mount_and_serve(struct session *session, const struct mount_settings *settings,
                           int (*ready)(void))
{
    char directory[PATH_MAX];
    int err = find_directory(settings->directory, directory);
    if (!err)
        err = make_session(session, settings);
    if (err)
        return err;
    if (fuse_session_mount(session->mount.session, directory) == 0) {
        err = answer_init(session->mount.session, settings->directory);
        if (!err)
            err = serve(session, ready);
        fuse_session_unmount(session->mount.session);
    } else {
        err = fuse_failure(settings->directory);
    }
    fuse_session_destroy(session->mount.session);
    return err;
}

int mount_serve(struct sf_volume *volume, const struct mount_settings *settings, int (*ready)(void))
{
    struct stat image;
    const bool is_local_file = stat(settings->image, &image) == 0 && S_ISREG(image.st_mode);
    struct session session = {
        .mount = {.volume = volume,
                  .max_read = settings->max_read,
                  .is_local_file = is_local_file,
                  .is_synchronous = settings->flags_on & (MS_SYNCHRONOUS | MS_DIRSYNC),
                  .is_volatile = sf_is_volatile(volume->fs),
                  .mutex = PTHREAD_MUTEX_INITIALIZER},
        .signal_fd = take_signals()};
    if (session.signal_fd < 0)
        return session.signal_fd;
    const int err = mount_and_serve(&session, settings, ready);
    close(session.signal_fd);
    const int closed = mount_close_files(&session.mount);
    return err ? err : closed;
}
