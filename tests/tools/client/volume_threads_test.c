/* A mounted export: the same calls against diod and against our server. */
#include "base/clock.h"
#include "libfs.h"
#include "ninep/location.h"
#include "tests/support/test.h"
#include "tests/tools/client/servers.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { BIG = 3 * 1024 * 1024 + 17, THREADS = 4, NAMES = 300 };

static const char *address;
static struct sf_volume *volume;
static struct sf_context *here;
static char expected[BIG], found[BIG + 100];

static bool is_diod(void)
{
    return strstr(address, "?aname=");
}

static void connect_with(const char *words)
{
    struct sf_options *options = sf_options_new();
    CHECK_OK(sf_options_parse(options, words));
    CHECK_OK(sf_connect(address, options, &volume));
    sf_options_free(options);
    CHECK_OK(sf_context_new(volume, &here));
}

static void disconnect(void)
{
    sf_context_free(here);
    CHECK_OK(sf_unmount(volume));
}

static struct sf_file *open_file(const char *path, int flags)
{
    struct sf_file *file;
    CHECK_OK(sf_open(here, path, flags, 0644, &file));
    return file;
}

static struct stat stat_of(const char *path)
{
    struct stat info;
    CHECK_OK(sf_lstat(here, path, &info));
    return info;
}

static void check_bytes(void)
{
    struct sf_file *file;
    test_fill(expected, BIG, 1);
    CHECK_OK(sf_open(here, "big", O_RDWR | O_CREAT | O_EXCL, 0444, &file));
    CHECK_EQ(sf_write(file, expected, BIG), BIG);
    CHECK_OK(sf_fsync(file));
    CHECK_EQ(sf_pread(file, found, sizeof found, 0), BIG);
    CHECK(!memcmp(found, expected, BIG));
    CHECK_EQ(sf_pread(file, found, sizeof found, 70001), BIG - 70001);
    CHECK(!memcmp(found, expected + 70001, BIG - 70001));
    CHECK_EQ(sf_pread(file, found, 10, BIG), 0);
    CHECK_OK(sf_close(file));
    CHECK_EQ(sf_open(here, "big", O_RDWR | O_CREAT | O_EXCL, 0644, &file), -EEXIST);

    for (int round = 0; round < 2; round++) {
        file = open_file("log", O_WRONLY | O_CREAT | O_APPEND);
        CHECK_EQ(sf_write(file, "abc", 3), 3);
        CHECK_OK(sf_close(file));
    }
    CHECK_EQ(stat_of("log").st_size, 6);
    CHECK_OK(sf_close(open_file("log", O_WRONLY | O_TRUNC)));
    CHECK_EQ(stat_of("log").st_size, 0);
    CHECK_OK(sf_sync(volume));
}

static void check_names(void)
{
    CHECK_OK(sf_mkdir(here, "a", 0755));
    CHECK_OK(sf_mkdir(here, "a/b", 0755));
    CHECK_OK(sf_mknod(here, "a/b/f", S_IFREG | 0644, 0));
    CHECK_OK(sf_mknod(here, "fifo", S_IFIFO | 0600, 0));
    CHECK_EQ(stat_of("fifo").st_mode, S_IFIFO | 0600);
    CHECK_OK(sf_symlink(here, "a/b", "link"));
    CHECK_EQ(sf_readlink(here, "link", found, 2), 2);
    CHECK_OK(sf_link(here, "link/f", "a/g"));
    CHECK_EQ(stat_of("a/b/f").st_nlink, 2);

    CHECK_OK(sf_chdir(here, "link"));
    CHECK_OK(sf_getcwd(here, found, sizeof found));
    CHECK_OK(strcmp(found, "/a/b"));
    CHECK_OK(sf_chdir(here, "../../../.."));
    CHECK_EQ(stat_of(".").st_ino, stat_of("/").st_ino);

    CHECK_OK(sf_rename(here, "a/g", "h"));
    CHECK_EQ(stat_of("h").st_ino, stat_of("a/b/f").st_ino);
    CHECK_EQ(sf_rename(here, "a/g", "h"), -ENOENT);
    CHECK_EQ(sf_rmdir(here, "h"), -ENOTDIR);
    CHECK_EQ(sf_rmdir(here, "a/b"), -ENOTEMPTY);
    CHECK_OK(sf_unlink(here, "a/b/f"));
    CHECK_EQ(sf_unlink(here, "a/b"), -EISDIR);
    CHECK_OK(sf_rmdir(here, "a/b"));
    CHECK_EQ(sf_mkdir(here, "h/x", 0755), -ENOTDIR);
}

static void check_attributes(void)
{
    const struct timespec times[] = {{1000, 100000000}, {2000, 200000000}};
    CHECK_OK(sf_chmod(here, "h", 0640));
    CHECK_OK(sf_truncate(here, "h", 5000));
    CHECK_OK(sf_utimens(here, "h", times, 0));
    const struct stat info = stat_of("h");
    CHECK(info.st_mode == (S_IFREG | 0640) && info.st_size == 5000);
    CHECK(info.st_atime == 1000 && info.st_mtime == 2000);
    CHECK(info.st_atim.tv_nsec == 100000000 && info.st_mtim.tv_nsec == 200000000);
    CHECK_OK(sf_utimens(here, "h", NULL, 0));
    CHECK(stat_of("h").st_mtime > 2000);

    struct statvfs usage;
    CHECK_OK(sf_statvfs(volume, &usage));
    CHECK(usage.f_blocks > usage.f_bfree && usage.f_namemax == 255);
}

static void check_xattrs(void)
{
    const int err = sf_setxattr(here, "h", "user.colour", "green", 5, 0);
    if (err == -ENOTSUP && is_diod()) {
        test_skip("all passed but extended attributes, which the host's file system lacks");
        return;
    }
    CHECK_OK(err);
    CHECK_EQ(sf_getxattr(here, "h", "user.colour", NULL, 0), 5);
    CHECK_EQ(sf_getxattr(here, "h", "user.colour", found, 4), -ERANGE);
    CHECK_EQ(sf_getxattr(here, "h", "user.colour", found, 9), 5);
    CHECK(!memcmp(found, "green", 5));
    CHECK_EQ(sf_listxattr(here, "h", found, 99), sizeof "user.colour");
    CHECK_OK(sf_removexattr(here, "h", "user.colour"));
    CHECK_EQ(sf_getxattr(here, "h", "user.colour", NULL, 0), -ENODATA);
}

static void check_long_listing(void)
{
    CHECK_OK(sf_mkdir(here, "many", 0755));
    for (int i = 0; i < NAMES; i++) {
        snprintf(found, sizeof found, "many/%0200d", i);
        CHECK_OK(sf_mknod(here, found, S_IFREG | 0644, 0));
    }
    int seen[NAMES] = {0};
    const char *name;
    struct sf_file *directory = open_file("many", O_RDONLY);
    while (sf_readdir(directory, &name) == 1)
        seen[strtoul(name, NULL, 10) % NAMES]++;
    CHECK_OK(sf_close(directory));
    for (int i = 0; i < NAMES; i++)
        CHECK_EQ(seen[i], 1);
}

/* ---- Threads and locks ---- */

struct worker {
    pthread_t thread;
    struct sf_file *file;
    unsigned number;
    atomic_int result; /* 1 until it is done */
};

static void *copy_back_and_forth(void *argument)
{
    struct worker *worker = argument;
    const size_t size = worker->number % 2 ? 600 * 1000 : 100;
    char *sent = malloc(size), *got = malloc(size);
    bool good = true;
    for (unsigned round = 0; good && round < (size > 100 ? 4 : 100); round++) {
        test_fill(sent, size, worker->number * 1000 + round);
        good = sf_pwrite(worker->file, sent, size, 1) == (ssize_t)size &&
               sf_pread(worker->file, got, size, 1) == (ssize_t)size && !memcmp(sent, got, size);
    }
    free(sent);
    free(got);
    worker->result = good ? 0 : -EIO;
    return NULL;
}

static void *wait_for_lock(void *argument)
{
    struct worker *worker = argument;
    worker->result = sf_flock(worker->file, LOCK_EX);
    return NULL;
}

static void start(struct worker *worker, void *(*run)(void *), const char *path)
{
    worker->result = 1;
    worker->file = open_file(path, O_RDWR | O_CREAT);
    CHECK_OK(pthread_create(&worker->thread, NULL, run, worker));
}

static int finish(struct worker *worker)
{
    pthread_join(worker->thread, NULL);
    sf_close(worker->file);
    return worker->result;
}

static void check_threads_beside_a_waiter(void)
{
    struct sf_file *holder = open_file("lock", O_RDWR | O_CREAT);
    struct worker waiter, workers[THREADS];
    CHECK_OK(sf_flock(holder, LOCK_EX));
    start(&waiter, wait_for_lock, "lock");
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i].number = i;
        start(&workers[i], copy_back_and_forth, (char[]){(char)('p' + i), '\0'});
    }
    for (unsigned i = 0; i < THREADS; i++)
        CHECK_OK(finish(&workers[i]));
    CHECK_EQ(waiter.result, 1);
    CHECK_OK(sf_close(holder));
    CHECK_OK(finish(&waiter));
}

static void do_nothing(int signal)
{
    (void)signal;
}

static void check_locks(void)
{
    struct sf_file *first = open_file("lock", O_RDWR), *second = open_file("lock", O_RDWR);
    CHECK_OK(sf_flock(first, LOCK_SH));
    CHECK_OK(sf_flock(second, LOCK_SH));
    CHECK_OK(sf_flock(second, LOCK_UN));
    CHECK_EQ(sf_flock(second, LOCK_EX | LOCK_NB), -EWOULDBLOCK);

    struct worker waiter;
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    start(&waiter, wait_for_lock, "lock");
    for (; waiter.result == 1; sf_sleep_us(1000))
        pthread_kill(waiter.thread, SIGUSR1);
    pthread_join(waiter.thread, NULL);
    CHECK_EQ(waiter.result, -EINTR);

    /* The request was taken back, so the lock does not pass to that file. */
    CHECK_OK(sf_close(first));
    CHECK_OK(sf_flock(second, LOCK_EX | LOCK_NB));
    CHECK_OK(sf_close(second));
    CHECK_OK(sf_close(waiter.file));
}

static void check_other_user(void)
{
    struct sf_context *other;
    CHECK_OK(sf_context_new(volume, &other));
    CHECK_OK(sf_mkdir(here, "open", 0755));
    CHECK_OK(sf_chmod(here, "open", 0777));
    CHECK_OK(sf_become(other, 65534, 65534, NULL, 0));
    if (!is_diod()) /* which leaves permissions to a client that first came as root */
        CHECK_EQ(sf_mkdir(other, "/mine", 0755), -EACCES);
    CHECK_OK(sf_mkdir(other, "/open/mine", 0755));
    CHECK(stat_of("open/mine").st_uid == 65534 && stat_of("open/mine").st_gid == 65534);
    sf_context_free(other);
}

static void check_everything(void)
{
    connect_with("");
    check_bytes();
    check_names();
    check_attributes();
    check_xattrs();
    check_long_listing();
    check_threads_beside_a_waiter();
    check_locks();
    if (geteuid() == 0)
        check_other_user();
    else
        test_skip("all passed but su, which needs root");
    disconnect();

    connect_with("--read-only");
    CHECK_EQ(sf_unlink(here, "h"), -EROFS);
    disconnect();
}

static void works_against_diod(void)
{
    if (!(address = server_start_diod()))
        return;
    check_everything();
    CHECK_OK(test_shell("test $(stat -c %%s export/big) = %d -a -p export/fifo", BIG));
    server_stop();
}

static void check_our_server(const char *format)
{
    address = server_start_image(format);
    check_everything();
    server_stop();
    CHECK_OK(test_shell("e2fsck -fn image >fsck.out 2>&1"));
}

static void works_against_our_server(void)
{
    check_our_server("ext2");
    check_our_server("ext4");
}

/* ---- Servers that fail ---- */

/* A lock's wait outlasts the time limit, which still holds for the calls beside it. */
static void a_stalled_server_times_out(void)
{
    address = server_start_image("ext2");
    struct worker waiter = {.result = 1};
    struct stat info;
    for (int limit = 50;; limit *= 4) { /* a busy machine needs longer for the set-up */
        snprintf(found, sizeof found, "%d", limit);
        struct sf_options *options = sf_options_new();
        CHECK_OK(sf_options_set(options, "timeout", found));
        int err = sf_connect(address, options, &volume);
        sf_options_free(options);
        if (err == -ETIMEDOUT)
            continue;
        CHECK_OK(err);
        CHECK_OK(sf_context_new(volume, &here));
        err = sf_open(here, "lock", O_RDWR | O_CREAT, 0644, &waiter.file);
        if (err == -ETIMEDOUT) {
            disconnect();
            continue;
        }
        CHECK_OK(err);
        server_signal(SIGSTOP);
        CHECK_OK(pthread_create(&waiter.thread, NULL, wait_for_lock, &waiter));
        sf_sleep_us(3000 * (uint64_t)limit);
        break;
    }
    CHECK_EQ(waiter.result, 1);
    CHECK_EQ(sf_stat(here, "lock", &info), -ETIMEDOUT);
    CHECK_EQ(finish(&waiter), -ETIMEDOUT);
    disconnect();
    server_signal(SIGKILL);
}

static void a_vanished_server_is_named(void)
{
    if (!(address = server_start_diod()))
        return;
    connect_with("");
    server_signal(SIGKILL);
    for (int round = 0; round < 2; round++) {
        CHECK_EQ(sf_mkdir(here, "late", 0755), -ECONNRESET);
        CHECK_HAS(sf_error(-ECONNRESET), "lost the server at /");
    }
    disconnect();
    CHECK_EQ(sf_connect(address, NULL, &volume), -ECONNREFUSED);
}

static void addresses_are_taken_apart(void)
{
    const char *const good[][3] = {
        {"9p://127.0.0.1:5640", "127.0.0.1:5640", ""},
        {"9p://localhost/", "localhost:564", ""},
        {"9p://[::1]?aname=/a%20b%", "[::1]:564", "/a b%"},
        {"9p+unix:///a%3fb?aname=x?y", "/a?b", "x?y"},
        {"./a?b", "./a?b", ""},
    };
    struct sf_address server;
    for (size_t i = 0; i < sizeof good / sizeof good[0]; i++) {
        CHECK_OK(sf_9p_locate(good[i][0], &server, found, 99));
        CHECK(!strcmp(server.text, good[i][1]) && !strcmp(found, good[i][2]));
    }
    const char *const bad[] = {"9p://", "9p://localhost/path", "9p://localhost?name=x",
                               "9p+unix:///a%00", "nbd://localhost"};
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++)
        CHECK_EQ(sf_9p_locate(bad[i], &server, found, 99), -EINVAL);
    CHECK_EQ(sf_9p_locate("9p://localhost?aname=four", &server, found, 4), -ENAMETOOLONG);
}

TEST_MAIN(TEST(addresses_are_taken_apart), TEST(works_against_diod),
          TEST(a_vanished_server_is_named), TEST(works_against_our_server),
          TEST(a_stalled_server_times_out))
