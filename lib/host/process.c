#include "host/process.h"

#include "host/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#if SF_HOST_MACOS
#include <mach-o/dyld.h>
#endif

static int fail(int errnum)
{
    errno = errnum;
    return -1;
}

/* ---- Starting a program ---- */

#if SF_HOST_LINUX && defined(__GLIBC_PREREQ)
#define HAS_FULL_SPAWN __GLIBC_PREREQ(2, 34)
#else
#define HAS_FULL_SPAWN 0
#endif

#if HAS_FULL_SPAWN
/* These calls fail only for want of memory. */
static bool set_apart(const struct sf_host_launch *launch, posix_spawn_file_actions_t *actions,
                      posix_spawnattr_t *attributes)
{
    sigset_t all;
    sigset_t none;
    sigfillset(&all);
    sigemptyset(&none);
    const short flags = POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK;

    bool failed = posix_spawnattr_setflags(attributes, flags) ||
                  posix_spawnattr_setsigdefault(attributes, &all) ||
                  posix_spawnattr_setsigmask(attributes, &none);
    for (int fd = 0; !failed && fd < SF_HOST_STREAMS; fd++)
        failed = posix_spawn_file_actions_adddup2(actions, launch->streams[fd], fd);
    return !failed && !posix_spawn_file_actions_addclosefrom_np(actions, SF_HOST_STREAMS) &&
           !posix_spawn_file_actions_addchdir_np(actions, launch->directory);
}

/* posix_spawn copies no page tables, which makes a short run far cheaper than fork does.
 * But it sets no limits, so this process lowers its own for the child to inherit. Only the
 * soft one can be put back; the child's hard one follows at once. */
static pid_t start(const struct sf_host_launch *launch, const struct rlimit *own, rlim_t file_size)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    if (posix_spawnattr_init(&attributes) || posix_spawn_file_actions_init(&actions))
        return fail(ENOMEM);

    pid_t pid = -1;
    int errnum = set_apart(launch, &actions, &attributes) ? 0 : ENOMEM;
    if (!errnum && setrlimit(RLIMIT_FSIZE, &(struct rlimit){file_size, own->rlim_max}))
        errnum = errno;
    if (!errnum)
        errnum = posix_spawn(&pid, launch->argv[0], &actions, &attributes, launch->argv,
                             launch->environment);
    setrlimit(RLIMIT_FSIZE, own);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    if (errnum)
        return fail(errnum);
    prlimit(pid, RLIMIT_FSIZE, &(struct rlimit){file_size, file_size}, NULL); /* it may be gone */
    return pid;
}
#else
static void close_others_on_exec(void)
{
    enum { MOST_TRIED = 4096 };
    DIR *list = opendir("/dev/fd");
    for (int fd = SF_HOST_STREAMS; !list && fd < MOST_TRIED; fd++)
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    for (const struct dirent *entry; list && (entry = readdir(list));) {
        const long fd = strtol(entry->d_name, NULL, 10);
        if (fd >= SF_HOST_STREAMS)
            fcntl((int)fd, F_SETFD, FD_CLOEXEC);
    }
}

/* Returns only if it fails. */
static void become(const struct sf_host_launch *launch, rlim_t file_size)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    for (int fd = 0; fd < SF_HOST_STREAMS; fd++)
        if (dup2(launch->streams[fd], fd) < 0)
            return;
    close_others_on_exec();
    if (setsid() >= 0 && !chdir(launch->directory) && !sigprocmask(SIG_SETMASK, &none, NULL) &&
        !setrlimit(RLIMIT_FSIZE, &(struct rlimit){file_size, file_size}))
        execve(launch->argv[0], launch->argv, launch->environment);
}

/* A pipe that exec closes tells whether it worked, and carries the error if not. */
static pid_t start(const struct sf_host_launch *launch, const struct rlimit *own, rlim_t file_size)
{
    int ends[2];
    (void)own;
    if (pipe2(ends, O_CLOEXEC))
        return -1;
    const pid_t pid = fork();
    if (pid == 0) {
        become(launch, file_size);
        _exit(write(ends[1], &errno, sizeof errno) < 0);
    }

    int errnum = pid < 0 ? errno : 0;
    close(ends[1]);
    if (pid > 0 && TEMP_FAILURE_RETRY(read(ends[0], &errnum, sizeof errnum)) > 0)
        (void)TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
    close(ends[0]);
    return errnum ? fail(errnum) : pid;
}
#endif

pid_t sf_host_spawn(const struct sf_host_launch *launch)
{
    struct rlimit own;
    if (setrlimit(RLIMIT_CORE, &(struct rlimit){0}) || getrlimit(RLIMIT_FSIZE, &own))
        return -1;
    return start(launch, &own, launch->file_size < own.rlim_max ? launch->file_size : own.rlim_max);
}

/* ---- Its input ---- */

static bool fill(int fd, const char *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        const ssize_t wrote =
            TEMP_FAILURE_RETRY(pwrite(fd, bytes + done, length - done, (off_t)done));
        if (wrote < 0)
            return false;
        done += (size_t)wrote;
    }
    return true;
}

int sf_host_open_sealed(const void *bytes, size_t length, const char *directory)
{
#if SF_HOST_LINUX
    (void)directory;
    const int fd = memfd_create("input", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0 || (fill(fd, bytes, length) &&
                   !fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK)))
        return fd;
    const int errnum = errno;
    close(fd);
    return fail(errnum);
#else
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/input.XXXXXX", directory) >= (int)sizeof path)
        return fail(ENAMETOOLONG);
    const int writer = mkstemp(path);
    if (writer < 0)
        return -1;
    const int fd = fill(writer, bytes, length) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    const int errnum = errno;
    unlink(path);
    close(writer);
    return fd < 0 ? fail(errnum) : fd;
#endif
}

/* ---- This process ---- */

char *sf_host_own_path(void)
{
#if SF_HOST_MACOS
    char path[PATH_MAX];
    uint32_t size = sizeof path;
    return _NSGetExecutablePath(path, &size) ? NULL : realpath(path, NULL);
#else
    return realpath("/proc/self/exe", NULL);
#endif
}

bool sf_host_has_namespaces(void)
{
    return SF_HOST_LINUX;
}
