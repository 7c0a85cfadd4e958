/* ext2 and ext4 under many threads, with write-behind and read-ahead beside them. */
#include "base/random.h"
#include "tests/lib/formats/ext/image.h"

#include <pthread.h>

enum { THREADS = 4, ROUNDS = 120, STEADY_SIZE = 300000, CROWD = 9000 };

struct worker {
    pthread_t thread;
    unsigned number;
    const char *failure;
};

static bool is_success_or(int result, int errnum)
{
    return result >= 0 || result == -errnum;
}

static bool writes_to_removed_file(const char *path, bool durably)
{
    struct sf_file *file;
    if (sf_open(image.context, path, O_RDWR | O_CREAT, 0644, &file))
        return false;
    const bool worked = is_success_or(sf_unlink(image.context, path), ENOENT) &&
                        sf_pwrite(file, "last", 4, 50000) == 4 && (!durably || !sf_fsync(file));
    return !sf_close(file) && worked;
}

/* Returns what went wrong, or NULL. */
static const char *play_round(unsigned number, unsigned round, uint64_t *seed)
{
    char own[32];
    snprintf(own, sizeof own, "shared/own%u", number);
    const size_t length = sf_random_below(seed, round % 10 ? 9000 : 100000);
    if (image_write(own, 0, length, round) || !image_holds(own, 0, length, round))
        return "its own file differs";
    if (sf_setxattr(image.context, own, "user.round", own, sizeof own, 0) ||
        sf_rename(image.context, own, "shared/common"))
        return "renaming failed";
    if (!writes_to_removed_file(image_path("removed%u", number), round % 30 == 0))
        return "a removed file failed";

    const char *directory = image_path("shared/d%u", (unsigned)sf_random_below(seed, 3));
    if (!is_success_or(sf_mkdir(image.context, directory, 0755), EEXIST) ||
        !is_success_or(image_count_names(directory), ENOENT) ||
        !is_success_or(sf_rmdir(image.context, directory), ENOENT))
        return "a directory failed";
    if (round % 8 == 0 && !image_holds("steady", 0, STEADY_SIZE, 1))
        return "the steady file differs";

    /* Between them the threads look at enough inodes to have the table trimmed. */
    struct stat info;
    for (unsigned i = round * THREADS + number; i < CROWD; i += ROUNDS * THREADS)
        if (sf_stat(image.context, image_path("crowd/%u", i), &info))
            return "a name is missing";
    return NULL;
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    uint64_t seed = worker->number;
    for (unsigned round = 0; round < ROUNDS && !worker->failure; round++)
        worker->failure = play_round(worker->number, round, &seed);
    return NULL;
}

static void share_directories_and_files(const char *format)
{
    image_make_as(format, 8 * MIB, WORDS("--block-size", "1024", "--inodes", "9100"));
    CHECK_OK(sf_mkdir(image.context, "shared", 0755) || sf_mkdir(image.context, "crowd", 0755));
    CHECK_OK(image_write("steady", 0, STEADY_SIZE, 1));
    for (unsigned i = 0; i < CROWD; i++)
        CHECK_OK(sf_mknod(image.context, image_path("crowd/%u", i), S_IFREG | 0644, 0));
    image_mount("--cache-blocks 256 --write-behind 5");

    struct worker workers[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.number = i};
        CHECK_OK(pthread_create(&workers[i].thread, NULL, work, &workers[i]));
    }
    for (unsigned i = 0; i < THREADS; i++)
        CHECK_OK(pthread_join(workers[i].thread, NULL));
    for (unsigned i = 0; i < THREADS; i++)
        if (workers[i].failure)
            FAIL("thread %u: %s", i, workers[i].failure);
    CHECK_EQ(image_count_names("shared"), 1);
    image_is_clean();
    image_debugfs_reads("steady", STEADY_SIZE, 1);
}

static void threads_share_ext2(void)
{
    share_directories_and_files("ext2");
}

static void threads_share_ext4_and_its_journal(void)
{
    share_directories_and_files("ext4");
}

TEST_MAIN(TEST(threads_share_ext2), TEST(threads_share_ext4_and_its_journal))
