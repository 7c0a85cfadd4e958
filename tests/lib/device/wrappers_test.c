/* Faults, geometry and traces, through the options that ask for them. */
#include "base/clock.h"
#include "base/util.h"
#include "disk/disk.h"
#include "tests/support/test.h"

#include <errno.h>
#include <string.h>

static char data[SF_BLOCK_SIZE];

static int try_open(const char *words, struct sf_disk **disk)
{
    struct sf_options options;
    sf_options_init(&options);
    const int err = sf_options_parse(&options, words);
    return err ? err : sf_disk_open("disk", 100, &options, disk);
}

static struct sf_disk *open_disk(const char *words)
{
    struct sf_disk *disk = NULL;
    remove("disk");
    CHECK_OK(try_open(words, &disk));
    return disk;
}

/* `steps` holds r, w or f, each with a digit for its block. Gives + or - for each. */
static const char *outcomes(const char *words, const char *steps)
{
    static char results[32];
    struct sf_disk *disk = open_disk(words);
    memset(data, 'x', sizeof data);
    size_t count = 0;
    for (; *steps; steps += 2) {
        char into[SF_BLOCK_SIZE];
        const uint64_t block = (uint64_t)(steps[1] - '0');
        const int err = *steps == 'r'   ? sf_disk_read(disk, block, into)
                        : *steps == 'w' ? sf_disk_write(disk, block, data)
                                        : sf_disk_commit(disk, true);
        CHECK(err == 0 || (err == -EIO && strstr(sf_error(err), "simulated fault")));
        results[count++] = err ? '-' : '+';
    }
    results[count] = '\0';
    sf_disk_close(disk);
    return results;
}

/* How many of a block's bytes the last `outcomes` wrote. */
static size_t stored_in(uint64_t block)
{
    struct sf_disk *disk = NULL;
    CHECK_OK(try_open("", &disk));
    CHECK_OK(sf_disk_read(disk, block, data));
    CHECK_OK(sf_disk_close(disk));
    return strnlen(data, sizeof data);
}

static void the_nth_request_fails_and_no_other(void)
{
    CHECK_HAS(outcomes("--fault read:2", "r0w1r2r2w3"), "++-++");
    CHECK_HAS(outcomes("--fault io:2,io:4", "r0w1f0r2r2w3"), "+-++-+");
    CHECK_HAS(outcomes("--fault flush:2", "f0w0f0f0"), "++-+");
    CHECK_HAS(outcomes("--fault read:2-3 --fault write:2-", "r0r0r0r0w0w0w0"), "+--++--");
    CHECK_HAS(outcomes("--fault write:2", "w0r1w2w3"), "++-+");
    CHECK_EQ(stored_in(2), 0);
    CHECK_EQ(stored_in(3), SF_BLOCK_SIZE);
}

static void a_bad_block_always_fails(void)
{
    CHECK_HAS(outcomes("--fault bad:0,bad:3-4", "r0r1r2r3w3w4r4w5r3"), "-++----+-");

    static char run[3 * SF_BLOCK_SIZE];
    struct sf_disk *disk = open_disk("--fault bad:3");
    CHECK_OK(sf_disk_read_bulk(disk, 0, run, sizeof run));
    CHECK_EQ(sf_disk_read_bulk(disk, 1, run, sizeof run), -EIO);
    CHECK_HAS(sf_error(-EIO), "block 3 is bad");
    CHECK_OK(sf_disk_close(disk));
}

static void a_torn_write_stores_its_first_half(void)
{
    CHECK_HAS(outcomes("--fault tear:2", "w0w1w2"), "+-+");
    CHECK_EQ(stored_in(1), SF_BLOCK_SIZE / 2);

    /* A flush writes three blocks as one request, in three parts. */
    struct sf_disk *disk = open_disk("--fault tear:1,cut:1");
    memset(data, 'x', sizeof data);
    for (uint64_t block = 0; block < 3; block++)
        CHECK_OK(sf_disk_write_data(disk, block, data));
    CHECK_EQ(sf_disk_close(disk), -EIO);
    CHECK_EQ(stored_in(0), SF_BLOCK_SIZE);
    CHECK_EQ(stored_in(1), SF_BLOCK_SIZE / 2);
    CHECK_EQ(stored_in(2), 0);
}

static void nothing_works_after_a_power_cut(void)
{
    CHECK_HAS(outcomes("--fault cut:2", "w0r0w1r0w2f0"), "++----");
    CHECK_EQ(stored_in(0), SF_BLOCK_SIZE);
    CHECK_EQ(stored_in(1) + stored_in(2), 0);
}

static void a_bad_fault_is_refused_with_its_cause(void)
{
    static const char *const CASES[][2] = {
        {"--fault melt:1", "a fault is read:N"},
        {"--fault read", "a fault is read:N"},
        {"--fault read:0", "counted from 1"},
        {"--fault bad:5-2", "backwards"},
        {"--fault read:x", "'x'"},
        {"--fault read:1,", "a fault is read:N"},
    };
    for (size_t i = 0; i < SF_LENGTH(CASES); i++) {
        struct sf_disk *disk = NULL;
        CHECK_EQ(try_open(CASES[i][0], &disk), -EINVAL);
        CHECK_HAS(sf_error(-EINVAL), CASES[i][1]);
    }
    char many[4096] = "io:1";
    for (int i = 0; i < 256; i++)
        memcpy(many + strlen(many), ",io:1", sizeof ",io:1");
    CHECK_EQ(sf_check_fault(many), -EINVAL);
    CHECK_HAS(sf_error(-EINVAL), "256 faults at most");
}

static void the_head_is_charged_for_each_cylinder(void)
{
    static char run[4 * SF_BLOCK_SIZE];
    struct sf_disk *disk = open_disk("--geometry 10x10 --seek-us 7");
    CHECK_OK(sf_disk_read(disk, 9, data));
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_CYLINDERS), 0);
    CHECK_OK(sf_disk_write(disk, 99, data));
    CHECK_OK(sf_disk_read(disk, 20, data));
    CHECK_OK(sf_disk_read_bulk(disk, 38 * SF_BLOCK_SIZE, run, sizeof run));
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_CYLINDERS), 9 + 7 + 2);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_SEEK_US), 18 * 7);
    CHECK_OK(sf_disk_close(disk));

    CHECK_EQ(try_open("--geometry 9x11", &disk), -EINVAL);
    CHECK_HAS(sf_error(-EINVAL), "room for 99 blocks, but the disk has 100");
}

static void a_flush_sweeps_once_and_real_time_is_slept(void)
{
    struct sf_disk *disk = open_disk("--geometry 10x10 --seek-us 2000 --real-time");
    for (uint64_t i = 0; i < 10; i++)
        CHECK_OK(sf_disk_write_data(disk, i * 70 % 100, data));
    const uint64_t start = sf_now_ns();
    CHECK_OK(sf_disk_flush(disk));
    CHECK(sf_now_ns() - start >= 9 * 2000 * 1000);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_CYLINDERS), 9);
    CHECK_OK(sf_disk_close(disk));
}

static void a_trace_shows_both_sides_of_the_cache(void)
{
    struct sf_disk *disk = open_disk("--trace trace.csv --fault read:2");
    CHECK_OK(sf_disk_read_data(disk, 5, data));
    CHECK_OK(sf_disk_write_data(disk, 5, data));
    CHECK_EQ(sf_disk_read(disk, 6, data), -EIO);
    CHECK_OK(sf_disk_reset_cache(disk));
    CHECK_OK(sf_disk_close(disk));

    char text[1024] = "";
    FILE *in = fopen("trace.csv", "r");
    CHECK(in && fread(text, 1, sizeof text - 1, in) > 0);
    fclose(in);
    CHECK_HAS(text, "layer,event,block,result,offset,bytes\n"
                    "cache,read,5,miss,,\n"
                    "device,read,5,ok,20480,4096\n"
                    "cache,write,5,hit,,\n"
                    "device,read,6,error,24576,4096\n"
                    "device,write,5,ok,20480,4096\n");
    CHECK_HAS(text, "cache,reset,,,,\n");
}

static void a_trace_never_replaces_the_image_or_fails_in_silence(void)
{
    struct sf_disk *disk = NULL;
    outcomes("", "w0");
    CHECK_EQ(try_open("--trace disk", &disk), -EBUSY);
    CHECK_EQ(try_open("-r --trace disk", &disk), -EBUSY);
    CHECK_EQ(stored_in(0), SF_BLOCK_SIZE);
    CHECK_EQ(try_open("--trace /dev/full", &disk), -ENOSPC);
}

TEST_MAIN(TEST(the_nth_request_fails_and_no_other), TEST(a_bad_block_always_fails),
          TEST(a_torn_write_stores_its_first_half), TEST(nothing_works_after_a_power_cut),
          TEST(a_bad_fault_is_refused_with_its_cause), TEST(the_head_is_charged_for_each_cylinder),
          TEST(a_flush_sweeps_once_and_real_time_is_slept),
          TEST(a_trace_shows_both_sides_of_the_cache),
          TEST(a_trace_never_replaces_the_image_or_fails_in_silence))
