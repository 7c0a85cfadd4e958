#include "tools/mount/session.h"

#include "base/error.h"
#include "base/thread.h"
#include "volume/rules.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_IDLE_THREADS = 10 };

struct session {
    struct mount mount;
    struct fuse_session *fuse;
    char folder[PATH_MAX];
    pthread_t loop_thread;
    atomic_bool ended;
};

static void on_init(void *context, struct fuse_conn_info *connection)
{
    const struct mount *mount = context;
    /* A default ACL overrides the umask, so applying it is our job. */
    unsigned want = FUSE_CAP_ASYNC_READ | FUSE_CAP_ASYNC_DIO | FUSE_CAP_PARALLEL_DIROPS |
                    FUSE_CAP_READDIRPLUS | FUSE_CAP_DONT_MASK;
    if (sf_has_rules(mount->volume->fs))
        want |= FUSE_CAP_POSIX_ACL;
    if (!mount->is_volatile)
        want |= FUSE_CAP_CACHE_SYMLINKS;
    connection->want = want & connection->capable;
}

/* libfuse says why it failed only in its log, which thus becomes our sentence. */
SF_PRINTF(2, 0)
static void keep_message(enum fuse_log_level level, const char *format, va_list arguments)
{
    char text[PATH_MAX];
    if (level <= FUSE_LOG_ERR && vsnprintf(text, sizeof text, format, arguments) > 0)
        sf_error_set(EINVAL, "%.*s", (int)strcspn(text, "\n"), text);
}

static int fuse_failure(const char *folder)
{
    return sf_fail(EINVAL, "cannot mount on %s: %s", folder, sf_error(-EINVAL));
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
    mount_add_folder_handlers(&ops);
    mount_add_file_handlers(&ops);

    char *options = NULL;
    int err = add_options(&options, &session->mount, settings) ? 0 : sf_fail_plain(ENOMEM);
    if (!err) {
        char *words[] = {(char[]){"sf-mount"}, (char[]){"-o"}, options, NULL};
        struct fuse_args args = FUSE_ARGS_INIT(3, words);
        sf_error_set(EINVAL, "FUSE refused");
        fuse_set_log_func(keep_message);
        session->fuse = fuse_session_new(&args, &ops, sizeof ops, &session->mount);
        err = session->fuse ? 0 : fuse_failure(settings->folder);
        fuse_opt_free_args(&args);
    }
    free(options);
    return err;
}

static int find_folder(const char *name, char *folder)
{
    struct stat info;
    if (!realpath(name, folder) || stat(folder, &info) != 0)
        return sf_fail_system("%s", name);
    return S_ISDIR(info.st_mode) ? 0 : sf_fail(ENOTDIR, "%s: not a folder", name);
}

static sigset_t stop_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    return signals;
}

/* Pages changed through mmap must come down while there is a loop to take them,
 * which is why a thread waits for the signal, and no handler. */
static void *await_signal(void *context)
{
    struct session *session = context;
    const sigset_t signals = stop_signals();
    int number;
    sigwait(&signals, &number);
    if (!atomic_load(&session->ended)) {
        mount_collect_pages(&session->mount, session->fuse);
        fuse_session_exit(session->fuse);
        pthread_kill(session->loop_thread, SIGUSR1);
    }
    return NULL;
}

static void wake_up(int number)
{
    (void)number;
}

static int take_signals(void)
{
    const sigset_t signals = stop_signals();
    const struct sigaction wake = {.sa_handler = wake_up};
    if (sigaction(SIGUSR1, &wake, NULL) != 0 || sigaction(SIGPIPE, &wake, NULL) != 0 ||
        sigprocmask(SIG_BLOCK, &signals, NULL) != 0)
        return sf_fail_system("signals");
    return 0;
}

/* Ends with the folder unmounted. */
static int serve(struct session *session, int (*ready)(void))
{
    pthread_t watcher;
    session->loop_thread = pthread_self();
    int err = ready();
    if (!err)
        err = sf_thread_start(&watcher, await_signal, session);
    if (err) {
        fuse_session_unmount(session->fuse);
        return err;
    }
    struct fuse_loop_config config = {.max_idle_threads = MAX_IDLE_THREADS};
    const int result = fuse_session_loop_mt(session->fuse, &config);
    atomic_store(&session->ended, true);
    fuse_session_unmount(session->fuse);
    pthread_kill(watcher, SIGHUP);
    pthread_join(watcher, NULL);
    return result < 0 ? sf_fail(-result, "talking to the kernel: %s", strerror(-result)) : 0;
}

int mount_serve(struct sf_volume *volume, const struct mount_settings *settings, int (*ready)(void))
{
    struct session session = {.mount = {.volume = volume,
                                        .is_volatile = sf_is_volatile(volume->fs),
                                        .mutex = PTHREAD_MUTEX_INITIALIZER}};
    int err = find_folder(settings->folder, session.folder);
    if (!err)
        err = take_signals();
    if (!err)
        err = make_session(&session, settings);
    if (err)
        return err;

    if (fuse_session_mount(session.fuse, session.folder) == 0)
        err = serve(&session, ready);
    else
        err = fuse_failure(settings->folder);
    fuse_session_destroy(session.fuse);
    const int closed = mount_close_files(&session.mount);
    return err ? err : closed;
}
