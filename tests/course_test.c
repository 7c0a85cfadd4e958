/* The contract of disk.h and fs.h. */
#include "base/bytes.h"
#include "disk.h"
#include "fs.h"
#include "libfs.h"
#include "tests/support/test.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BLOCK = DISK_BLOCK_SIZE, LARGEST = 14 * BLOCK };

static char data[LARGEST + 1];
static char back[LARGEST + 1];
static const char zeros[LARGEST];

#define CHECK_FAILS(call, errnum) (errno = 0, CHECK_EQ(call, -1), CHECK_EQ(errno, errnum))
#define CHECK_INIT_FAILS(path, n, errnum) (CHECK_EQ(disk_init(path, n), 0), CHECK_EQ(errno, errnum))

static void new_disk(int nblocks, const char *options)
{
    disk_close();
    unlink("image");
    setenv("SF_OPTIONS", options, 1);
    test_fill(data, sizeof data, 1);
    CHECK(disk_init("image", nblocks));
}

static void new_files(int nblocks, const char *options, int files)
{
    new_disk(nblocks, options);
    CHECK_OK(fs_format());
    CHECK_OK(fs_mount());
    for (int i = 0; i < files; i++)
        CHECK_EQ(fs_create(), i);
}

static void poke(int block, size_t at, uint32_t value)
{
    char bytes[BLOCK];
    disk_read(block, bytes);
    sf_put_le32(bytes + at, value);
    disk_write(block, bytes);
}

static bool image_holds(int block, const char *bytes)
{
    disk_read(block, back);
    return !memcmp(back, bytes, BLOCK);
}

static void with_no_disk(void)
{
    disk_close();
    CHECK_EQ(disk_size(), 0);
    back[0] = 1;
    disk_read(0, back);
    CHECK(back[0] == 0 && disk_error() == ENODEV && disk_error() == 0);
    CHECK_FAILS(fs_format(), ENODEV);
    CHECK_FAILS(fs_mount(), ENODEV);
    CHECK_FAILS(fs_create(), ENODEV);
}

static void opening_images(void)
{
    struct stat info;
    new_disk(1000, "--lock-wait 0");
    CHECK(!stat("image", &info) && info.st_size == 1000 * BLOCK && info.st_blocks < 100);
    CHECK(disk_init("image", 5) && disk_size() == 1000);
    CHECK(disk_init("image", -1) && disk_size() == 1000);
    CHECK_INIT_FAILS("absent", -1, ENOENT);
    CHECK_EQ(disk_size(), 0);
    CHECK_INIT_FAILS(".", 20, EISDIR);
    CHECK_INIT_FAILS(NULL, 20, EINVAL);
    CHECK_OK(mkfifo("fifo", 0600));
    CHECK_INIT_FAILS("fifo", 20, EINVAL);
    setenv("SF_OPTIONS", "--frob", 1);
    CHECK_INIT_FAILS("absent", 20, EINVAL);
    setenv("SF_OPTIONS", "--geometry 1x1", 1);
    CHECK_INIT_FAILS("absent", 20, EINVAL);
    CHECK(access("absent", F_OK) != 0);
    CHECK_OK(test_shell("touch empty"));
    CHECK_INIT_FAILS("empty", 20, EINVAL);
    CHECK(!stat("empty", &info) && info.st_size == 0);
}

static void one_writer_or_many_readers(void)
{
    struct sf_disk *other = NULL;
    struct sf_options *options = sf_options_new();
    new_files(20, "--lock-wait 0", 1);
    CHECK_OK(sf_options_parse(options, "-r --lock-wait 0"));
    CHECK_EQ(sf_disk_open("image", 0, options, &other), -EBUSY);
    disk_close();
    CHECK_OK(sf_disk_open("image", 0, options, &other));
    CHECK_INIT_FAILS("image", -1, EBUSY);

    setenv("SF_OPTIONS", "-r", 1);
    CHECK(disk_init("image", -1));
    CHECK_FAILS(fs_format(), EROFS);
    CHECK_OK(fs_mount());
    CHECK_FAILS(fs_create(), EROFS);
    CHECK_FAILS(fs_write(0, data, 1, 0), EROFS);
    CHECK_OK(fs_close(0));
    disk_write_data(5, data);
    CHECK_EQ(disk_error(), EROFS);
    CHECK_OK(sf_disk_close(other));
    sf_options_free(options);
}

static void the_cache_writes_late(void)
{
    new_disk(20, "");
    disk_write_data(5, data);
    CHECK(disk_stats().misses == 1 && disk_stats().reads == 0 && disk_stats().writes == 0);
    CHECK(image_holds(5, zeros));
    disk_read_data(5, back);
    CHECK(!memcmp(back, data, BLOCK) && disk_stats().hits == 1);
    disk_flush();
    disk_flush();
    CHECK(image_holds(5, data) && disk_stats().writes == 1);

    disk_write_data(5, data + 1);
    disk_write(5, data + 2);
    disk_flush();
    CHECK(image_holds(5, data + 2));
    disk_read_data(5, back);
    CHECK(!memcmp(back, data + 2, BLOCK));

    for (int block = 6; block < 10; block++)
        disk_write_data(block, data);
    disk_close();
    CHECK(disk_stats().writes == 6 && disk_error() == 0);
}

static void bad_requests_set_the_error(void)
{
    new_disk(20, "");
    disk_read_data(20, data);
    CHECK(!memcmp(data, zeros, BLOCK) && disk_error() == EINVAL);
    disk_write(-1, data);
    CHECK_EQ(disk_error(), EINVAL);
    disk_read(0, NULL);
    CHECK_EQ(disk_error(), EINVAL);
    disk_write_data(0, NULL);
    CHECK_EQ(disk_error(), EINVAL);
}

static unsigned long long hits_with(const char *options)
{
    new_disk(100, options);
    for (int i = 0; i < 2000; i++)
        disk_read_data(i * 7 % 30, back);
    return disk_stats().hits;
}

static void eviction_repeats_and_spares_rand(void)
{
    srand(5);
    const int expected = rand();
    srand(5);
    const unsigned long long hits = hits_with("");
    CHECK(hits > 0 && hits == hits_with("") && hits != hits_with("--seed 2"));
    CHECK_EQ(rand(), expected);
}

static void errors_of_file_calls(void)
{
    new_disk(20, "");
    CHECK_FAILS(fs_mount(), EMEDIUMTYPE);
    CHECK_OK(fs_format());
    CHECK_FAILS(fs_getsize(0), ENODEV);
    CHECK_OK(fs_mount());
    CHECK_FAILS(fs_mount(), EBUSY);
    CHECK_FAILS(fs_format(), EBUSY);
    CHECK_FAILS(fs_getsize(0), ENOENT);
    CHECK_HAS(fs_error(), "inode 0");
    CHECK_FAILS(fs_close(0), ENOENT);
    CHECK_FAILS(fs_delete(128), EINVAL);
    CHECK_FAILS(fs_read(-1, back, 1, 0), EINVAL);
    CHECK_FAILS(fs_flush(INT_MIN), EINVAL);
    CHECK_EQ(fs_create(), 0);
    CHECK_FAILS(fs_read(0, NULL, 1, 0), EINVAL);
    CHECK_FAILS(fs_write(0, data, -1, 0), EINVAL);
    CHECK_FAILS(fs_write(0, data, 1, -1), EINVAL);
    CHECK_FAILS(fs_truncate(0, LARGEST + 1), EFBIG);
    for (int i = 1; i < 128; i++)
        CHECK_EQ(fs_create(), i);
    CHECK_FAILS(fs_create(), ENOSPC);
    new_disk(2, "");
    CHECK_FAILS(fs_format(), EINVAL);
}

static void edges_of_a_file(void)
{
    new_files(50, "", 1);
    CHECK_EQ(fs_write(0, data, BLOCK, 0), BLOCK);
    CHECK_EQ(fs_write(0, data, 100, 0), 100);
    CHECK_EQ(fs_getsize(0), BLOCK);
    CHECK(fs_write(0, data, INT_MAX, INT_MAX) == 0 && errno == EFBIG);
    CHECK_EQ(fs_read(0, back, INT_MAX, INT_MAX), 0);
    CHECK_EQ(fs_write(0, data, 0, 9000), 0);
    CHECK_EQ(fs_getsize(0), BLOCK);
    CHECK(fs_write(0, data, LARGEST + 1, 0) == LARGEST && errno == EFBIG);
    CHECK(disk_init("image", -1) && fs_mount() == 0);
    CHECK(fs_read(0, back, INT_MAX, 0) == LARGEST && !memcmp(back, data, LARGEST));
}

static void course_style_refuses_to_start_past_the_end(void)
{
    new_files(20, "--mooshak", 1);
    CHECK_FAILS(fs_write(0, data, 1, 1), EINVAL);
    CHECK_FAILS(fs_read(0, back, 1, 1), EINVAL);
    CHECK_EQ(fs_read(0, back, 1, 0), 0);
}

static void close_and_delete_touch_only_their_own(void)
{
    new_files(100, "", 3);
    for (int i = 0; i < 3; i++)
        CHECK_EQ(fs_write(i, data + i, BLOCK, 0), BLOCK);
    CHECK_OK(fs_close(1));
    CHECK(image_holds(11, zeros) && image_holds(12, data + 1) && image_holds(13, zeros));
    CHECK_OK(fs_delete(0));
    CHECK_OK(fs_unmount());
    CHECK(image_holds(11, zeros) && image_holds(13, data + 2));

    disk_write_data(20, data);
    CHECK_OK(fs_format());
    disk_read_data(20, back);
    CHECK(!memcmp(back, zeros, BLOCK) && image_holds(12, zeros) && image_holds(1, zeros));
}

static void data_costs_what_it_must(void)
{
    new_files(100, "", 1);
    const struct disk_stats start = disk_stats();
    for (int at = 0; at < LARGEST; at++)
        CHECK_EQ(fs_write(0, data + at, 1, at), 1);
    CHECK_OK(fs_close(0));
    /* Each call reads the inode, and each write stores the new size. */
    CHECK_EQ(disk_stats().reads - start.reads, LARGEST + 1);
    CHECK_EQ(disk_stats().writes - start.writes, LARGEST + 14);

    CHECK(disk_init("image", -1) && fs_mount() == 0);
    const unsigned long long reads = disk_stats().reads;
    CHECK(fs_read(0, back, LARGEST, 0) == LARGEST && disk_stats().reads == reads + 1 + 14);
    CHECK(fs_read(0, back, LARGEST, 0) == LARGEST && disk_stats().reads == reads + 2 + 14);
}

static void rubbish_is_valid_and_never_shows(void)
{
    new_disk(20, "");
    for (int block = 0; block < 20; block++)
        disk_write(block, data);
    const uint32_t superblock[] = {0xf0f03410, 20, 2, 128};
    for (size_t i = 0; i < 4; i++)
        poke(0, 4 * i, superblock[i]);
    for (int i = 0; i < 128; i++)
        poke(1 + i / 64, (size_t)i % 64 * 64, i == 1);
    poke(1, 68, 10);
    poke(1, 72, 7);
    CHECK_OK(fs_mount());
    CHECK(fs_create() == 0 && fs_getsize(0) == 0);
    CHECK_EQ(fs_write(1, "x", 1, 9000), 1);
    CHECK_EQ(fs_read(1, back, LARGEST, 0), 9001);
    CHECK(!memcmp(back, data, 10) && !memcmp(back + 10, zeros, 8990));
    CHECK_OK(fs_truncate(1, 5));
    CHECK_OK(fs_close(1));
    disk_read(7, back);
    CHECK(!memcmp(back + 5, zeros, BLOCK - 5));
    disk_read(1, back);
    CHECK(!memcmp(back + 76, zeros, 52));
}

static void check_refused(int block, size_t at, uint32_t value, const char *says)
{
    new_files(20, "", 2);
    CHECK(fs_write(0, data, 1, 0) == 1 && fs_write(1, data, 1, 0) == 1 && fs_unmount() == 0);
    poke(block, at, value);
    CHECK_FAILS(fs_mount(), EUCLEAN);
    CHECK_HAS(fs_error(), says);
}

static void mount_refuses_damage(void)
{
    check_refused(0, 4, 21, "21 blocks, but the image has 20");
    check_refused(0, 8, 3, "3 inode blocks");
    check_refused(0, 12, 129, "129 inodes");
    check_refused(1, 64, 2, "inode 1 (in block 1): isvalid is 2");
    check_refused(1, 68, LARGEST + 1, "inode 1 (in block 1): its size, 57345");
    check_refused(1, 72, 2, "inode 1: pointer 0 names block 2");
    check_refused(1, 72, 20, "inode 1: pointer 0 names block 20");
    check_refused(1, 72, 3, "inode 1: block 3 already belongs to inode 0");
}

static void a_read_only_mount_refuses_damage_too(void)
{
    check_refused(0, 4, 21, "21 blocks");
    setenv("SF_OPTIONS", "-r", 1);
    CHECK(disk_init("image", -1));
    CHECK_FAILS(fs_mount(), EUCLEAN);
}

static void only_simplefs_may_have_another_table(void)
{
    new_disk(20, "");
    CHECK_OK(fs_format());
    poke(0, 8, 3);
    poke(0, 12, 3 * 64);
    CHECK_FAILS(fs_mount(), EUCLEAN);
    poke(0, 12, 3 * 128);
    CHECK(fs_mount() == 0 && fs_create() == 0);
    CHECK(fs_write(0, data, BLOCK, 0) == BLOCK && fs_close(0) == 0 && image_holds(4, data));
}

static void inodes_written_by_hand_are_seen(void)
{
    new_files(20, "", 1);
    poke(1, 64, 1);
    poke(1, 68, 100);
    poke(1, 72, 3);
    CHECK_EQ(fs_getsize(1), 100);
    CHECK_EQ(fs_create(), 2);
    CHECK(fs_write(2, data, BLOCK, 0) == BLOCK && fs_close(2) == 0 && image_holds(4, data));
    poke(1, 72, 0);
    CHECK_FAILS(fs_write(1, data, 10, 0), EUCLEAN);
    poke(1, 72, 4);
    CHECK_FAILS(fs_delete(1), EUCLEAN);
    CHECK_FAILS(fs_write(2, data, 10, 0), EUCLEAN);
}

static void an_image_cut_short_while_open(void)
{
    new_files(20, "--cache-blocks 0", 1);
    CHECK_EQ(fs_write(0, data, 100, 0), 100);
    CHECK_OK(truncate("image", 3 * BLOCK));
    CHECK_FAILS(fs_read(0, back, 100, 0), EIO);
    CHECK_HAS(fs_error(), "cut short");
}

/* A limit on file size makes the host refuse data blocks, as a full disk does. */
static void a_host_out_of_room_loses_nothing(void)
{
    struct rlimit roomy;
    new_files(20, "", 2);
    CHECK_OK(getrlimit(RLIMIT_FSIZE, &roomy));
    signal(SIGXFSZ, SIG_IGN);
    CHECK_EQ(fs_write(0, data, 4 * BLOCK, 0), 4 * BLOCK);
    CHECK_OK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){3 * BLOCK, roomy.rlim_max}));
    const int results[] = {fs_close(0), fs_write(1, data, 1, 0), fs_unmount()};
    disk_flush();
    CHECK_OK(setrlimit(RLIMIT_FSIZE, &roomy));
    CHECK(results[0] == -1 && results[1] == -1 && results[2] == -1 && disk_error() == EFBIG);
    CHECK(fs_getsize(1) == 0 && fs_close(0) == 0 && image_holds(6, data + 3 * BLOCK));

    new_disk(20, "--fault write:1");
    disk_write_data(3, data);
    disk_close();
    CHECK_EQ(disk_error(), EIO);
}

static void a_kill_spares_closed_files(void)
{
    new_files(100, "", 2);
    disk_close();
    const pid_t child = fork();
    if (child == 0) {
        if (disk_init("image", -1) && fs_mount() == 0 && fs_write(0, data, 9000, 0) == 9000 &&
            fs_close(0) == 0)
            fs_write(1, data, 9000, 0);
        raise(SIGKILL);
    }
    CHECK_EQ(waitpid(child, NULL, 0), child);
    CHECK(disk_init("image", -1) && fs_mount() == 0 && fs_getsize(1) == 9000);
    CHECK(fs_read(0, back, LARGEST, 0) == 9000 && !memcmp(back, data, 9000));
}

static void the_largest_disk(void)
{
    enum { MOST = 1 << 26 };
    new_files(MOST, "--cache-blocks 100", 1);
    CHECK(fs_write(0, data, BLOCK, 0) == BLOCK && fs_close(0) == 0);
    CHECK(image_holds(1 + (MOST + 9) / 10, data));
    new_disk(MOST + 1, "--cache-blocks 100");
    CHECK_FAILS(fs_format(), EINVAL);
    disk_close();
}

TEST_MAIN(TEST(with_no_disk), TEST(opening_images), TEST(one_writer_or_many_readers),
          TEST(the_cache_writes_late), TEST(bad_requests_set_the_error),
          TEST(eviction_repeats_and_spares_rand), TEST(errors_of_file_calls), TEST(edges_of_a_file),
          TEST(course_style_refuses_to_start_past_the_end),
          TEST(close_and_delete_touch_only_their_own), TEST(data_costs_what_it_must),
          TEST(rubbish_is_valid_and_never_shows), TEST(mount_refuses_damage),
          TEST(a_read_only_mount_refuses_damage_too), TEST(only_simplefs_may_have_another_table),
          TEST(inodes_written_by_hand_are_seen), TEST(an_image_cut_short_while_open),
          TEST(a_host_out_of_room_loses_nothing), TEST(a_kill_spares_closed_files),
          TEST(the_largest_disk))
