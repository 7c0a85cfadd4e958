/* The named-file calls from many threads, on one context. */
#include "base/random.h"
#include "tests/lib/volume/fixture.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/file.h>

enum { THREADS = 4, ROUNDS = 300, RECORD = 37 };

static atomic_int faults;

static void expect(bool condition)
{
    if (!condition)
        faults++;
}

static void run_threads(void *(*work)(void *))
{
    pthread_t threads[THREADS];
    faults = 0;
    for (uintptr_t i = 0; i < THREADS; i++)
        CHECK_OK(pthread_create(&threads[i], NULL, work, (void *)i));
    for (size_t i = 0; i < THREADS; i++)
        CHECK_OK(pthread_join(threads[i], NULL));
    CHECK_OK(faults);
}

static struct sf_file *open_shared(int flags)
{
    struct sf_file *file = NULL;
    expect(sf_open(context, "1", flags | O_CREAT, 0644, &file) == 0);
    return file;
}

static void *append(void *number)
{
    char record[RECORD];
    memset(record, (int)(uintptr_t)number, sizeof record);
    struct sf_file *file = open_shared(O_WRONLY | O_APPEND);
    for (int i = 0; file && i < ROUNDS; i++)
        expect(sf_write(file, record, sizeof record) == RECORD);
    expect(sf_close(file) == 0);
    return NULL;
}

static void check_appends(const char *format)
{
    start(format);
    run_threads(append);
    struct sf_file *file = must_open("1", O_RDONLY);
    int records[THREADS] = {0};
    for (uint8_t record[RECORD]; sf_read(file, record, RECORD) == RECORD; records[record[0]]++)
        CHECK(record[0] < THREADS && memcmp(record, record + 1, RECORD - 1) == 0);
    for (size_t i = 0; i < THREADS; i++)
        CHECK_EQ(records[i], ROUNDS);
    CHECK_OK(sf_close(file));
    stop();
}

static void appends_are_whole_and_none_is_lost(void)
{
    check_appends("ext2");
    check_appends("fs1920");
}

static void *count_under_lock(void *unused)
{
    struct sf_file *file = open_shared(O_RDWR);
    for (int i = 0; file && i < ROUNDS / 10; i++) {
        int count = 0;
        expect(sf_flock(file, LOCK_SH) == 0 && sf_flock(file, LOCK_EX) == 0);
        expect(sf_pread(file, &count, sizeof count, 0) >= 0);
        sched_yield();
        count++;
        expect(sf_pwrite(file, &count, sizeof count, 0) == sizeof count);
    }
    expect(sf_close(file) == 0);
    return unused;
}

static void an_exclusive_lock_excludes(void)
{
    start("ext2");
    run_threads(count_under_lock);
    struct sf_file *file = must_open("1", O_RDONLY);
    int count;
    CHECK_EQ(sf_read(file, &count, sizeof count), sizeof count);
    CHECK_EQ(count, THREADS * (ROUNDS / 10));
    CHECK_OK(sf_close(file));
    stop();
}

static int write_and_read(const char *path)
{
    struct sf_file *file;
    const int err = sf_open(context, path, O_RDWR | O_CREAT | O_TRUNC, 0666, &file);
    if (err)
        return err;
    char data[5000] = "";
    expect(sf_write(file, data, sizeof data) == sizeof data);
    expect(sf_pread(file, data, sizeof data, 0) >= 0);
    return sf_close(file);
}

static int any_operation(uint64_t *seed)
{
    static const char *const paths[] = {"/a", "/b", "/a/a", "/a/b", "/b/a", "/a/a/b", "a", "b"};
    const char *path = paths[sf_random_below(seed, 8)];
    const char *other = paths[sf_random_below(seed, 8)];
    char cwd[4096];
    switch (sf_random_below(seed, 10)) {
    case 0:
        return sf_mkdir(context, path, 0777);
    case 1:
        return sf_rmdir(context, path);
    case 2:
        return sf_unlink(context, path);
    case 3:
        return sf_link(context, path, other);
    case 4:
        return sf_chdir(context, path);
    case 5:
        return sf_getcwd(context, cwd, sizeof cwd);
    case 6:
        return sf_become(context, (uid_t)sf_random_below(seed, 2), 0, &(gid_t){7}, 1);
    case 7:
        return write_and_read(path);
    default:
        return sf_rename(context, path, other);
    }
}

static void *churn(void *number)
{
    uint64_t seed = (uintptr_t)number;
    for (int i = 0; i < 10 * ROUNDS; i++) {
        const int err = -any_operation(&seed);
        expect(!err || err == ENOENT || err == EEXIST || err == ENOTDIR || err == EISDIR ||
               err == ENOTEMPTY || err == EINVAL || err == EPERM);
    }
    return NULL;
}

static void racing_changes_leave_a_sound_tree(void)
{
    start("ext2");
    CHECK_OK(sf_chmod(context, "/", 0777));
    run_threads(churn);
    stop();
}

TEST_MAIN(TEST(appends_are_whole_and_none_is_lost), TEST(an_exclusive_lock_excludes),
          TEST(racing_changes_leave_a_sound_tree))
