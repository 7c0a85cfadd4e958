/* What the guest's tests cannot do from a shell: locks, shared maps and a user's mount.
 *
 * Usage: linux_helper CASE PATH OTHER_PATH, where the paths name one file through two mounts.
 * For the case "mount", they are the server's socket and the mount point.
 * A check that fails is printed, and gives status 1. */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#define MUST(condition) must((condition), #condition, __LINE__)

static const char *path, *other_path;

static void must(bool holds, const char *condition, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: not true: %s (errno: %s)\n", line, condition, strerror(errno));
    exit(1);
}

static int open_file(const char *name)
{
    const int fd = open(name, O_RDWR | O_CREAT, 0666);
    MUST(fd >= 0);
    return fd;
}

static int lock(int fd, int command, short type, off_t start, off_t length)
{
    return fcntl(fd, command, &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

static int status_of(pid_t child)
{
    int status;
    MUST(child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

/* Whether another process, on the other mount, is refused a write lock on this byte. */
static bool is_held(off_t byte)
{
    const pid_t child = fork();
    if (!child) {
        const int result = lock(open_file(other_path), F_SETLK, F_WRLCK, byte, 1);
        MUST(!result || errno == EAGAIN);
        _exit(result ? 2 : 0);
    }
    const int status = status_of(child);
    MUST(status != 1);
    return status == 2;
}

static void two_descriptors(void)
{
    const int first = open_file(path), second = open_file(path);
    MUST(!lock(first, F_SETLK, F_WRLCK, 0, 10));
    MUST(!lock(second, F_SETLK, F_WRLCK, 5, 10));
    MUST(!lock(second, F_SETLK, F_UNLCK, 2, 1));
    MUST(is_held(1) && !is_held(2) && is_held(14) && !is_held(15));

    struct flock found = {.l_type = F_WRLCK, .l_start = 1, .l_len = 1};
    MUST(!fcntl(second, F_GETLK, &found) && found.l_type == F_UNLCK);
    MUST(!close(open_file(path)));
    MUST(!is_held(1) && !is_held(14));
}

static void child_exits(void)
{
    MUST(!lock(open_file(path), F_SETLK, F_WRLCK, 0, 0));
    const pid_t child = fork();
    if (!child)
        _exit(0);
    MUST(status_of(child) == 0);
    MUST(is_held(0));
}

static void holder_exits(void)
{
    const int inherited = open_file(path);
    const pid_t child = fork();
    if (!child)
        _exit(lock(inherited, F_SETLK, F_WRLCK, 0, 0) || !is_held(0));
    MUST(status_of(child) == 0);
    MUST(!is_held(0));
}

static void whole_file(void)
{
    const int fd = open_file(path);
    MUST(!flock(fd, LOCK_EX) && is_held(0));
    MUST(!flock(fd, LOCK_UN) && !is_held(0));
    MUST(!flock(fd, LOCK_SH) && is_held(0));
    MUST(!close(fd) && !is_held(0));
}

/* Linux lets only a fatal signal end a wait for the server. */
static void waiter_is_killed(void)
{
    const int holder = open_file(path);
    MUST(!lock(holder, F_SETLK, F_WRLCK, 0, 0));
    const pid_t child = fork();
    if (!child) {
        const int fd = open_file(other_path);
        alarm(1);
        _exit(lock(fd, F_SETLKW, F_WRLCK, 0, 0));
    }
    int status;
    MUST(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    MUST(!close(holder) && !is_held(0));
}

/* Whichever asks second is refused, and lets the other through. */
static int cross(int fd, off_t wanted)
{
    const int result = lock(fd, F_SETLKW, F_WRLCK, wanted, 1);
    MUST(!result || errno == EDEADLK);
    MUST(!lock(fd, F_SETLK, F_UNLCK, 0, 0));
    return result ? 2 : 0;
}

static void deadlock(void)
{
    int ready[2];
    const int fd = open_file(path);
    MUST(!pipe(ready) && !lock(fd, F_SETLK, F_WRLCK, 0, 1));
    const pid_t child = fork();
    if (!child) {
        const int own = open_file(other_path);
        MUST(!lock(own, F_SETLK, F_WRLCK, 1, 1) && write(ready[1], "", 1) == 1);
        _exit(cross(own, 0));
    }
    MUST(read(ready[0], &(char){0}, 1) == 1);
    const int outcome = cross(fd, 1);
    MUST(outcome + status_of(child) == 2);
}

static void shared_map(void)
{
    const int fd = open_file(path);
    char *bytes = MAP_FAILED;
    char seen[6];
    MUST(!ftruncate(fd, sizeof seen));
    MUST((bytes = mmap(NULL, sizeof seen, PROT_WRITE, MAP_SHARED, fd, 0)) != MAP_FAILED);
    memcpy(bytes, "mapped", sizeof seen);
    MUST(!msync(bytes, sizeof seen, MS_SYNC));
    MUST(read(open_file(other_path), seen, sizeof seen) == sizeof seen);
    MUST(!memcmp(seen, "mapped", sizeof seen));
}

/* mount(8) insists on root, though the kernel asks only for CAP_SYS_ADMIN. */
static void mount_server(void)
{
    MUST(!mount(path, other_path, "9p", 0, "trans=unix,version=9p2000.L,access=user"));
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {{"two_descriptors", two_descriptors},
                 {"child_exits", child_exits},
                 {"holder_exits", holder_exits},
                 {"whole_file", whole_file},
                 {"waiter_is_killed", waiter_is_killed},
                 {"deadlock", deadlock},
                 {"shared_map", shared_map},
                 {"mount", mount_server}};
    MUST(argc == 4);
    path = argv[2];
    other_path = argv[3];
    size_t i = 0;
    while (strcmp(argv[1], cases[i].name) != 0)
        MUST(++i < sizeof cases / sizeof *cases);
    cases[i].run();
    return 0;
}
