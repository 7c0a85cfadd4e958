/* One disk and one volume under many threads. */
#include "base/clock.h"
#include "base/random.h"
#include "disk.h"
#include "disk/disk.h"
#include "fs.h"
#include "tests/support/test.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK = SF_BLOCK_SIZE, LARGEST = 14 * BLOCK, WRITERS = 3, READERS = 3, ROUNDS = 25 };

/* ---- A device whose reads can be held up ---- */

static struct {
    struct sf_device device;
    atomic_bool holds;
    atomic_int reads, writes;
    sem_t entered, released;
} gate;

static int gate_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                     size_t count, unsigned flags)
{
    (void)device, (void)flags;
    gate.reads++;
    if (gate.holds) {
        sem_post(&gate.entered);
        sem_wait(&gate.released);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t at = 0; at < parts[i].iov_len; at++)
            ((uint8_t *)parts[i].iov_base)[at] = (uint8_t)(offset++ / BLOCK);
    return 0;
}

static int gate_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                      size_t count, unsigned flags)
{
    (void)device, (void)offset, (void)parts, (void)count, (void)flags;
    gate.writes++;
    return 0;
}

static int gate_close(struct sf_device *device)
{
    (void)device;
    return sem_destroy(&gate.entered) | sem_destroy(&gate.released);
}

static struct sf_disk *gated;

static void open_gated(const char *words)
{
    static const struct sf_device_ops ops = {
        .read = gate_read, .write = gate_write, .close = gate_close};
    struct sf_options options;
    sf_options_init(&options);
    CHECK_OK(sf_options_parse(&options, words));
    gate.device = (struct sf_device){.ops = &ops, .size = 100 * BLOCK};
    gate.holds = false;
    gate.reads = gate.writes = 0;
    CHECK(!sem_init(&gate.entered, 0, 0) && !sem_init(&gate.released, 0, 0));
    CHECK_OK(sf_disk_open_device(&gate.device, &options, &gated));
}

/* Returns the block's number if it held the right bytes. */
static void *read_block(void *number)
{
    uint8_t bytes[BLOCK];
    const uintptr_t block = (uintptr_t)number;
    const bool right = sf_disk_read_data(gated, block, bytes) == 0 && bytes[BLOCK - 1] == block;
    return right ? number : NULL;
}

static pthread_t start_reading(uintptr_t block)
{
    pthread_t thread;
    CHECK_OK(pthread_create(&thread, NULL, read_block, (void *)block));
    return thread;
}

static void release_and_join(const pthread_t *threads, size_t count)
{
    gate.holds = false;
    sem_post(&gate.released);
    for (size_t i = 0; i < count; i++) {
        void *result = NULL;
        CHECK(pthread_join(threads[i], &result) == 0 && result);
    }
}

static void a_hit_does_not_wait_for_a_miss(void)
{
    static const char bytes[BLOCK];
    open_gated("--cache-policy lru");
    CHECK(read_block((void *)1));
    gate.holds = true;
    pthread_t threads[3] = {start_reading(2)};
    sem_wait(&gate.entered);
    threads[1] = start_reading(2);
    threads[2] = start_reading(2);
    CHECK(read_block((void *)1));
    CHECK_OK(sf_disk_write_data(gated, 1, bytes));
    release_and_join(threads, 3);
    CHECK_EQ(gate.reads, 2);
    CHECK_EQ(sf_disk_count(gated, SF_COUNT_HITS), 4);
    CHECK_OK(sf_disk_close(gated));
}

static void a_block_in_use_is_not_evicted(void)
{
    open_gated("--cache-blocks 1");
    gate.holds = true;
    pthread_t threads[2] = {start_reading(2)};
    sem_wait(&gate.entered);
    threads[1] = start_reading(3);
    for (int i = 0; i < 100; i++)
        sched_yield();
    CHECK_EQ(gate.reads, 1);
    release_and_join(threads, 2);
    CHECK_OK(sf_disk_close(gated));
}

static void adjacent_blocks_travel_together(void)
{
    static char bytes[LARGEST];
    open_gated("");
    CHECK_OK(sf_disk_read_cached(gated, 0, bytes, LARGEST));
    CHECK_OK(sf_disk_write_cached(gated, 0, bytes, LARGEST, 1, false));
    CHECK_OK(sf_disk_write_back_owner(gated, 1));
    CHECK(gate.reads == 1 && gate.writes == 1);
    CHECK_OK(sf_disk_close(gated));
}

static void wait_for_count(struct sf_disk *disk, enum sf_counter counter, uint64_t value)
{
    for (int tries = 0; tries < 60000 && sf_disk_count(disk, counter) < value; tries++)
        sf_sleep_us(1000);
    CHECK_EQ(sf_disk_count(disk, counter), value);
}

static void background_work_happens_unasked(void)
{
    static char bytes[LARGEST];
    struct sf_options options;
    struct sf_disk *disk = NULL;
    struct sf_volume *volume = NULL;
    size_t written = 0;
    sf_options_init(&options);
    CHECK_OK(sf_options_parse(&options, "--write-behind 1 --read-ahead 4"));
    CHECK_OK(sf_disk_open_memory(100, &options, &disk));
    CHECK(!sf_format(disk, "fs1920", NULL) && !sf_mount(disk, &volume) && !sf_inode_create(volume));
    CHECK_OK(sf_inode_write(volume, 0, bytes, LARGEST, 0, &written));
    wait_for_count(disk, SF_COUNT_WRITE_BACKS, 14);

    CHECK_OK(sf_disk_reset_cache(disk));
    sf_disk_reset_counts(disk);
    CHECK_EQ(sf_inode_read(volume, 0, bytes, BLOCK, 9 * BLOCK), BLOCK);
    CHECK_EQ(sf_inode_read(volume, 0, bytes, BLOCK, 0), BLOCK);
    wait_for_count(disk, SF_COUNT_READ_AHEAD, 4);
    CHECK_EQ(sf_inode_read(volume, 0, bytes, 4 * BLOCK, BLOCK), 4 * BLOCK);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_READ_AHEAD_USED), 4);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_MISSES), 2);
    CHECK_OK(sf_disk_close(disk));
}

/* ---- Stress. Byte N of a file is its first byte plus N / 512. ---- */

static atomic_int writers_left;
static atomic_int wrong;

static bool is_whole(const char *bytes, int size)
{
    for (int at = 0; at < size; at += 61)
        if (bytes[at] != (char)(bytes[0] + at / 512))
            return false;
    return true;
}

static void *write_files(void *seed)
{
    char bytes[LARGEST];
    char back[LARGEST];
    uint64_t random = (uintptr_t)seed;
    for (int round = 0; round < ROUNDS; round++) {
        const int file = fs_create();
        const int first = (int)sf_random_below(&random, 256);
        for (int at = 0; at < LARGEST; at += 512)
            memset(bytes + at, first + at / 512, 512);
        int size = 0;
        for (int length; (length = 1 + (int)sf_random_below(&random, 15000)) <= LARGEST - size;
             size += length)
            wrong += fs_write(file, bytes + size, length, size) != length;
        wrong += round % 2 && fs_close(file);
        wrong += round % 3 == 0 && fs_truncate(file, size /= 2);
        wrong += fs_read(file, back, LARGEST, 0) != size || memcmp(back, bytes, (size_t)size) != 0;
        wrong += round < ROUNDS - 1 && fs_delete(file);
    }
    writers_left--;
    return NULL;
}

static void *read_files(void *seed)
{
    char bytes[LARGEST];
    uint64_t random = (uintptr_t)seed;
    for (int round = 0; writers_left && round < 20 * ROUNDS; round++) {
        const int size = fs_read((int)sf_random_below(&random, WRITERS), bytes, LARGEST, 0);
        wrong += size < 0 ? errno != ENOENT : !is_whole(bytes, size);
        if (round % 50 == 0)
            disk_flush();
        if (size <= 0)
            sched_yield();
    }
    return NULL;
}

static void stress(const char *options)
{
    pthread_t threads[WRITERS + READERS];
    char bytes[LARGEST];
    setenv("SF_OPTIONS", options, 1);
    CHECK(disk_init("image", 100) && fs_format() == 0 && fs_mount() == 0);
    writers_left = WRITERS;
    for (uintptr_t i = 0; i < WRITERS + READERS; i++)
        CHECK_OK(
            pthread_create(&threads[i], NULL, i < WRITERS ? write_files : read_files, (void *)i));
    for (size_t i = 0; i < WRITERS + READERS; i++)
        CHECK_OK(pthread_join(threads[i], NULL));
    CHECK_EQ(wrong, 0);
    CHECK_EQ(disk_error(), 0);

    int kept = 0;
    CHECK(disk_init("image", -1) && fs_mount() == 0);
    for (int file = 0; file < 2 * WRITERS; file++) {
        const int size = fs_read(file, bytes, LARGEST, 0);
        kept += size > 0 && is_whole(bytes, size);
    }
    CHECK_EQ(kept, WRITERS);
    disk_close();
}

static void readers_writers_creates_and_deletes(void)
{
    stress("--cache-blocks 1");
    stress("--cache-blocks 3");
    stress("--cache-blocks 4 --cache-policy clock --read-ahead 2 --write-behind 1");
    stress("--cache-blocks 5 --cache-policy lru");
    stress("--cache-blocks 12 --cache-policy s3fifo --read-ahead 4");
    stress("--cache-blocks 0");
}

TEST_MAIN(TEST(a_hit_does_not_wait_for_a_miss), TEST(a_block_in_use_is_not_evicted),
          TEST(adjacent_blocks_travel_together), TEST(background_work_happens_unasked),
          TEST(readers_writers_creates_and_deletes))
