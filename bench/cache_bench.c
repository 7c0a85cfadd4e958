/* What threads and read-ahead gain. */
#include "base/random.h"
#include "bench/support/bench.h"
#include "libfs.h"

#include <pthread.h>
#include <unistd.h>

enum {
    BLOCK = SF_BLOCK_SIZE,
    FILE_BLOCKS = 14,
    DISK_BLOCKS = 10000,
    CACHED_FILES = 128,
    READS = 1000000,
    SLOW_FILES = 8,
    PAIRS = 9
};

/* The data is ten cylinders from the inodes: half a millisecond each way. */
#define SLOW_DISK "--geometry 100x100 --seek-us 50 --real-time"
#define COMPUTE_SECONDS 500e-6

static struct sf_volume *open_image(const char *words, struct sf_disk **disk)
{
    struct sf_options *options = sf_options_new();
    struct sf_volume *volume = NULL;
    BENCH_MUST(options && sf_options_parse(options, words) == 0);
    BENCH_MUST(sf_disk_open("image", DISK_BLOCKS, options, disk) == 0);
    BENCH_MUST(sf_mount(*disk, &volume) == 0);
    sf_options_free(options);
    return volume;
}

static void make_image(void)
{
    static const char bytes[FILE_BLOCKS * BLOCK] = {1};
    struct sf_disk *disk = NULL;
    struct sf_volume *volume = NULL;
    BENCH_MUST(sf_disk_open("image", DISK_BLOCKS, NULL, &disk) == 0);
    BENCH_MUST(sf_format(disk, "fs1920", NULL) == 0 && sf_mount(disk, &volume) == 0);
    for (uint32_t file = 0; file < CACHED_FILES; file++) {
        size_t written = 0;
        BENCH_MUST(sf_inode_create(volume) >= 0);
        BENCH_MUST(sf_inode_write(volume, file, bytes, sizeof bytes, 0, &written) == 0);
    }
    BENCH_MUST(sf_disk_close(disk) == 0);
}

static void *read_at_random(void *volume)
{
    _Alignas(BLOCK) char block[BLOCK];
    uint64_t state = (uint64_t)gettid();
    for (int i = 0; i < READS; i++) {
        const uint64_t pick = sf_random_below(&state, CACHED_FILES * FILE_BLOCKS);
        BENCH_MUST(sf_inode_read(volume, (uint32_t)(pick / FILE_BLOCKS), block, BLOCK,
                                 pick % FILE_BLOCKS * BLOCK) == BLOCK);
    }
    return NULL;
}

static double reads_per_second(struct sf_volume *volume, int count)
{
    pthread_t threads[2];
    const double start = bench_seconds();
    for (int i = 0; i < count; i++)
        BENCH_MUST(pthread_create(&threads[i], NULL, read_at_random, volume) == 0);
    for (int i = 0; i < count; i++)
        BENCH_MUST(pthread_join(threads[i], NULL) == 0);
    return (double)count * READS / (bench_seconds() - start);
}

static double one_thread(void *volume)
{
    return reads_per_second(volume, 1);
}

static double two_threads(void *volume)
{
    return reads_per_second(volume, 2);
}

static void compare_threads(const char *name, const char *words)
{
    struct sf_disk *disk = NULL;
    struct sf_volume *volume = open_image(words, &disk);
    one_thread(volume);
    bench_compare(name, two_threads, one_thread, volume, PAIRS, BENCH_AT_LEAST, 1.6);
    BENCH_MUST(sf_disk_close(disk) == 0);
}

static double read_and_compute(const char *words)
{
    char block[BLOCK];
    struct sf_disk *disk = NULL;
    struct sf_volume *volume = open_image(words, &disk);
    const double start = bench_seconds();
    for (uint32_t file = 0; file < SLOW_FILES; file++)
        for (uint64_t index = 0; index < FILE_BLOCKS; index++) {
            BENCH_MUST(sf_inode_read(volume, file, block, BLOCK, index * BLOCK) == BLOCK);
            for (const double end = bench_seconds() + COMPUTE_SECONDS; bench_seconds() < end;)
                continue;
        }
    const double seconds = bench_seconds() - start;
    BENCH_MUST(sf_disk_close(disk) == 0);
    return seconds;
}

static double with_read_ahead(void *context)
{
    (void)context;
    return read_and_compute(SLOW_DISK " --read-ahead 8");
}

static double without_read_ahead(void *context)
{
    (void)context;
    return read_and_compute(SLOW_DISK);
}

int main(void)
{
    make_image();
    compare_threads("cached reads, random: two threads / one", "--cache-policy random");
    compare_threads("cached reads, clock: two threads / one", "--cache-policy clock");
    bench_compare("slow disk, busy reader: read-ahead / none", with_read_ahead, without_read_ahead,
                  NULL, PAIRS, BENCH_AT_MOST, 0.67);
    return 0;
}
