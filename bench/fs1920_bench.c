/* The course API beside the floor: the least that any program must ask of the
 * host for the same work. Formatting and mounting are outside the timing. */
#include "base/random.h"
#include "bench/support/bench.h"
#include "disk.h"
#include "fs.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    BLOCK = DISK_BLOCK_SIZE,
    FILE_BLOCKS = 13,
    FILE_SIZE = FILE_BLOCKS * BLOCK,
    INODES_PER_BLOCK = 64,
    SMALL_WRITE = 100,
    HOT_READS = 1000000,
    HUGE_PAGE = 2 << 20,
    PAIRS = 9
};

struct job {
    int nblocks;
    int files;
    int write_size;
    int floor; /* the floor's image, where it is kept between runs */
    char *array;
};

static _Alignas(BLOCK) char buffer[FILE_SIZE];

static int inode_blocks(const struct job *job)
{
    return (job->nblocks + 9) / 10;
}

static void open_ours(const struct job *job)
{
    unlink("ours");
    BENCH_MUST(disk_init("ours", job->nblocks) && fs_format() == 0 && fs_mount() == 0);
}

static void close_ours(void)
{
    disk_close();
    BENCH_MUST(disk_error() == 0 && unlink("ours") == 0);
}

static int open_floor(const struct job *job)
{
    const int fd = open("floor", O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    BENCH_MUST(fd >= 0 && unlink("floor") == 0 && ftruncate(fd, (off_t)job->nblocks * BLOCK) == 0);
    BENCH_MUST(posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM) == 0);
    return fd;
}

static void write_inode(int fd, int inumber)
{
    BENCH_MUST(pwrite(fd, buffer, BLOCK, (off_t)(1 + inumber / INODES_PER_BLOCK) * BLOCK) == BLOCK);
}

static off_t data_offset(const struct job *job, int inumber)
{
    return (1 + inode_blocks(job) + (off_t)inumber * FILE_BLOCKS) * BLOCK;
}

/* ---- fill and append100; with no writes, create ---- */

static void make_our_files(const struct job *job)
{
    for (int file = 0; file < job->files; file++) {
        BENCH_MUST(fs_create() == file);
        if (!job->write_size)
            continue;
        for (int at = 0; at < FILE_SIZE; at += job->write_size) {
            const int length = FILE_SIZE - at < job->write_size ? FILE_SIZE - at : job->write_size;
            BENCH_MUST(fs_write(file, buffer + at, length, at) == length);
        }
        BENCH_MUST(fs_close(file) == 0);
    }
}

static void make_floor_files(const struct job *job, int fd)
{
    for (int file = 0; file < job->files; file++) {
        write_inode(fd, file);
        if (!job->write_size)
            continue;
        for (int at = 0; at < FILE_SIZE; at += job->write_size)
            write_inode(fd, file);
        BENCH_MUST(pwrite(fd, buffer, FILE_SIZE, data_offset(job, file)) == FILE_SIZE);
    }
}

static double write_ours(void *context)
{
    open_ours(context);
    const double start = bench_seconds();
    make_our_files(context);
    const double seconds = bench_seconds() - start;
    close_ours();
    return seconds;
}

static double write_floor(void *context)
{
    const int fd = open_floor(context);
    const double start = bench_seconds();
    make_floor_files(context, fd);
    const double seconds = bench_seconds() - start;
    close(fd);
    return seconds;
}

/* ---- scan ---- */

static double scan_ours(void *context)
{
    const struct job *job = context;
    BENCH_MUST(disk_init("ours", -1) && fs_mount() == 0);
    const double start = bench_seconds();
    for (int file = 0; file < job->files; file++)
        BENCH_MUST(fs_read(file, buffer, FILE_SIZE, 0) == FILE_SIZE);
    return bench_seconds() - start;
}

static double scan_floor(void *context)
{
    const struct job *job = context;
    const double start = bench_seconds();
    for (int file = 0; file < job->files; file++)
        BENCH_MUST(pread(job->floor, buffer, FILE_SIZE, data_offset(job, file)) == FILE_SIZE);
    return bench_seconds() - start;
}

/* ---- hot ---- */

static uint32_t pick_block(const struct job *job, uint64_t *state)
{
    return (uint32_t)((sf_random(state) >> 32) * (uint32_t)(job->files * FILE_BLOCKS) >> 32);
}

static double hot_ours(void *context)
{
    uint64_t state = 1;
    const unsigned long long misses = disk_stats().misses;
    const double start = bench_seconds();
    for (int i = 0; i < HOT_READS; i++) {
        const uint32_t block = pick_block(context, &state);
        BENCH_MUST(fs_read((int)(block / FILE_BLOCKS), buffer, BLOCK,
                           (int)(block % FILE_BLOCKS) * BLOCK) == BLOCK);
    }
    const double seconds = bench_seconds() - start;
    BENCH_MUST(disk_stats().misses == misses);
    return seconds;
}

static double hot_floor(void *context)
{
    /* Through a pointer, so that the C library's own memcpy does every copy. */
    void *(*volatile copy)(void *, const void *, size_t) = memcpy;
    const struct job *job = context;
    uint64_t state = 1;
    const double start = bench_seconds();
    for (int i = 0; i < HOT_READS; i++)
        copy(buffer, job->array + (size_t)pick_block(job, &state) * BLOCK, BLOCK);
    return bench_seconds() - start;
}

static void compare(const char *name, bench_fn *ours, bench_fn *floor, struct job *job, double most)
{
    const char *only = getenv("WORKLOAD");
    char title[64];
    snprintf(title, sizeof title, "%s, %d blocks / floor", name, job->nblocks);
    if (!only || strstr(title, only))
        bench_compare(title, ours, floor, job, PAIRS, BENCH_AT_MOST, most);
}

static void compare_reading(struct job job)
{
    open_ours(&job);
    make_our_files(&job);
    job.floor = open_floor(&job);
    make_floor_files(&job, job.floor);
    compare("scan", scan_ours, scan_floor, &job, 2.5);
    close(job.floor);
    close_ours();

    /* The floor's array is on huge pages too. */
    job.files = (job.nblocks + 4) / 5 / FILE_BLOCKS;
    const size_t size = ((size_t)job.files * FILE_SIZE / HUGE_PAGE + 1) * HUGE_PAGE;
    job.array = aligned_alloc(HUGE_PAGE, size);
    BENCH_MUST(job.array);
    (void)madvise(job.array, size, MADV_HUGEPAGE);
    memset(job.array, 'x', size);
    open_ours(&job);
    make_our_files(&job);
    compare("hot", hot_ours, hot_floor, &job, 1.5);
    close_ours();
    free(job.array);
}

int main(void)
{
    memset(buffer, 'x', sizeof buffer);
    for (int nblocks = 10000; nblocks <= 100000; nblocks *= 10) {
        struct job job = {.nblocks = nblocks, .files = nblocks};
        compare("create", write_ours, write_floor, &job, 1.3);
        job.files = (nblocks - 1 - inode_blocks(&job)) / FILE_BLOCKS;
        job.write_size = SMALL_WRITE;
        compare("append100", write_ours, write_floor, &job, 1.3);
        job.write_size = FILE_SIZE;
        compare("fill", write_ours, write_floor, &job, 1.7);
        compare_reading(job);
    }
    return 0;
}
