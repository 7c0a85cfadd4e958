/* disk.h, as a thin layer over one handle. Nothing here refers to fs.c, so a
 * student's own file system links over this disk. */
#include "disk.h"

#include "base/error.h"
#include "base/util.h"
#include "course/active.h"
#include "course/wording.h"
#include "disk/disk.h"

#include <limits.h>
#include <string.h>

static struct sf_disk *active;
static uint64_t last_counts[SF_COUNTER_KINDS]; /* of the disk that was closed */
static atomic_int first_error;

struct sf_disk *sf_active_disk(void)
{
    return active;
}

/* Keeps the first failure for disk_error(), and returns whether this was one. */
static bool failed(int err)
{
    if (!err)
        return false;
    int none = 0;
    atomic_compare_exchange_strong(&first_error, &none, -err);
    errno = -err;
    return true;
}

static int no_disk(void)
{
    return sf_fail(ENODEV, "no disk is open");
}

static void forget_last_disk(void)
{
    /* Its own last flush is the one error that the next disk inherits. */
    first_error = 0;
    disk_close();
    memset(last_counts, 0, sizeof last_counts);
}

int sf_active_open(const char *path, uint64_t nblocks, const struct sf_options *options)
{
    forget_last_disk();
    return sf_disk_open(path, nblocks, options, &active);
}

int disk_init(const char *filename, int nblocks)
{
    struct sf_options options;
    sf_options_init(&options);
    int err = sf_options_from_environment(&options);
    if (!err && nblocks < -1)
        err = sf_fail(EINVAL, "a disk cannot have %d blocks", nblocks);
    if (err)
        forget_last_disk();
    else
        err = sf_active_open(filename, nblocks > 0 ? (uint64_t)nblocks : 0, &options);
    if (err)
        errno = -err;
    return !err;
}

int disk_size(void)
{
    return active ? (int)sf_min(sf_disk_blocks(active), INT_MAX) : 0;
}

static void end_read(int err, char *data)
{
    if (failed(err) && data)
        memset(data, 0, DISK_BLOCK_SIZE);
}

/* A negative block number becomes a huge one, which is refused as well. */
void disk_read(int blocknum, char *data)
{
    end_read(active ? sf_disk_read(active, (uint64_t)blocknum, data) : no_disk(), data);
}

void disk_read_data(int blocknum, char *data)
{
    end_read(active ? sf_disk_read_data(active, (uint64_t)blocknum, data) : no_disk(), data);
}

void disk_write(int blocknum, const char *data)
{
    failed(active ? sf_disk_write(active, (uint64_t)blocknum, data) : no_disk());
}

void disk_write_data(int blocknum, const char *data)
{
    failed(active ? sf_disk_write_data(active, (uint64_t)blocknum, data) : no_disk());
}

void disk_flush(void)
{
    failed(active ? sf_disk_flush(active) : no_disk());
}

void disk_close(void)
{
    if (!active)
        return;
    const bool prints = sf_is_course_style(active);
    failed(sf_disk_close_counted(active, last_counts));
    active = NULL;
    if (prints)
        sf_course_print_counts(last_counts);
}

void cache_debug(void)
{
    const uint32_t capacity = active ? sf_disk_cache_shape(active).capacity : 0;
    for (uint32_t index = 0; index < capacity; index++) {
        uint64_t block = 0;
        bool dirty = false;
        const bool in_use = sf_disk_cache_entry(active, index, &block, &dirty);
        sf_course_print_cache_entry(index, in_use ? (int64_t)block : -1, dirty);
    }
}

static unsigned long long count(enum sf_counter counter)
{
    return active ? sf_disk_count(active, counter) : last_counts[counter];
}

struct disk_stats disk_stats(void)
{
    return (struct disk_stats){count(SF_COUNT_READS), count(SF_COUNT_WRITES), count(SF_COUNT_HITS),
                               count(SF_COUNT_MISSES)};
}

int disk_error(void)
{
    return atomic_exchange(&first_error, 0);
}
