/* Random operations against a model in memory: on sound disks, on disks whose
 * every request fails in turn, and on disks that are damaged and then mended. */
#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "tests/support/test.h"
#include "volume/report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK = SF_BLOCK_SIZE, FILES = 6, REACH = 17 * BLOCK, LONGEST = 2 * REACH };

static struct {
    const char *format;
    uint64_t nblocks, table;
    uint64_t random;
    struct sf_disk *disk;
    struct sf_volume *volume;
    struct {
        bool exists;
        size_t size;
        char bytes[LONGEST];
    } files[FILES];
} model;

static char buffer[LONGEST];

static size_t pick(size_t bound)
{
    return sf_random_below(&model.random, bound);
}

/* Often on a block's edge, or next to one. */
static size_t pick_offset(void)
{
    const size_t edge = pick(17) * BLOCK;
    const size_t near_edge = sf_max(edge + pick(3), 1) - 1;
    return pick(2) ? pick(REACH) : near_edge;
}

static bool is_simplefs(void)
{
    return !strcmp(model.format, "simplefs");
}

static bool is_fs1920(void)
{
    return !strcmp(model.format, "fs1920");
}

static size_t blocks_for(size_t size)
{
    const size_t blocks = sf_ceil_div(size, BLOCK);
    return blocks + (is_simplefs() && blocks > 5);
}

static size_t free_blocks(void)
{
    size_t left = model.nblocks - 1 - model.table;
    for (size_t i = 0; i < FILES; i++)
        left -= model.files[i].exists ? blocks_for(model.files[i].size) : 0;
    return left;
}

static size_t room_for(uint32_t file)
{
    const size_t blocks = free_blocks() + blocks_for(model.files[file].size);
    return (is_simplefs() ? blocks - (blocks > 5) : sf_min(blocks, is_fs1920() ? 14 : 6)) * BLOCK;
}

static void open_disk(const char *words)
{
    struct sf_options *options = sf_options_new();
    CHECK_OK(sf_options_parse(options, words));
    CHECK_OK(sf_disk_open("image", model.nblocks, options, &model.disk));
    sf_options_free(options);
}

static void start(const char *format, uint64_t nblocks, uint64_t seed)
{
    model.format = format;
    model.nblocks = nblocks;
    model.table = sf_ceil_div(nblocks, 10);
    model.random = seed;
    for (size_t i = 0; i < FILES; i++)
        model.files[i].exists = false;
    unlink("image");
    open_disk("");
    CHECK_OK(sf_format(model.disk, format, NULL));
    CHECK_OK(sf_disk_close(model.disk));
}

static void resize(uint32_t file, size_t size)
{
    if (size > model.files[file].size)
        memset(model.files[file].bytes + model.files[file].size, 0, size - model.files[file].size);
    model.files[file].size = size;
}

/* Each operation returns -EIO if the disk failed, and has checked any other result. */

static int create(void)
{
    uint32_t lowest = 0;
    while (lowest < FILES && model.files[lowest].exists)
        lowest++;
    const int result = lowest < FILES ? sf_inode_create(model.volume) : FILES;
    if (result == -EIO)
        return result;
    CHECK_EQ(result, lowest);
    if (lowest < FILES) {
        model.files[lowest].exists = true;
        model.files[lowest].size = 0;
    }
    return 0;
}

static int write_some(uint32_t file)
{
    const size_t offset = pick(3) ? sf_min(pick_offset(), model.files[file].size) : pick_offset();
    const size_t share = 1 + pick(4);
    const size_t length = 1 + pick_offset() / share;
    const size_t fits = sf_min(length, sf_max(room_for(file), offset) - offset);
    size_t written = 0;
    test_fill(buffer, length, model.random);
    const int err = sf_inode_write(model.volume, file, buffer, length, offset, &written);
    if (err == -EIO)
        return err;
    CHECK_EQ(written, fits);
    CHECK(fits == length ? err == 0 : err == -ENOSPC || err == -EFBIG);
    if (fits) {
        resize(file, sf_max(model.files[file].size, offset + fits));
        memcpy(model.files[file].bytes + offset, buffer, fits);
    }
    return 0;
}

static int read_some(uint32_t file, size_t offset, size_t length)
{
    const ssize_t got = sf_inode_read(model.volume, file, buffer, length, offset);
    if (got == -EIO)
        return -EIO;
    CHECK_EQ(got, sf_min(length, sf_max(model.files[file].size, offset) - offset));
    CHECK(!memcmp(buffer, model.files[file].bytes + offset, (size_t)got));
    return 0;
}

static int truncate_some(uint32_t file)
{
    const size_t size = pick_offset();
    const int err = sf_inode_truncate(model.volume, file, size);
    if (err == -EIO)
        return err;
    CHECK(size <= room_for(file) ? err == 0 : err == -ENOSPC || err == -EFBIG);
    if (!err)
        resize(file, size);
    return 0;
}

static int operate(void)
{
    const uint32_t file = (uint32_t)pick(FILES);
    const size_t choice = pick(10);
    if (!model.files[file].exists)
        return create();
    if (choice < 4)
        return write_some(file);
    if (choice < 7) {
        const size_t offset = pick_offset();
        return read_some(file, offset, pick_offset());
    }
    if (choice == 7)
        return truncate_some(file);
    if (choice == 8)
        return sf_inode_flush(model.volume, file);
    const int err = sf_inode_delete(model.volume, file);
    model.files[file].exists = err != 0;
    return err;
}

static void reopen_and_compare(const char *words)
{
    struct statvfs info;
    open_disk(words);
    CHECK_EQ(sf_check_as(model.disk, model.format, stdout), 0);
    CHECK_OK(sf_mount_as(model.disk, model.format, &model.volume));
    for (uint32_t file = 0; file < FILES; file++) {
        if (model.files[file].exists)
            CHECK_OK(read_some(file, 0, LONGEST));
        else
            CHECK_EQ(sf_inode_size(model.volume, file), -ENOENT);
    }
    CHECK_OK(sf_statvfs(model.volume, &info));
    CHECK_EQ(info.f_bfree, free_blocks());
}

static void run_sound(const char *words, int operations)
{
    reopen_and_compare(words);
    for (int i = 0; i < operations; i++)
        CHECK_OK(operate());
    CHECK_OK(sf_disk_close(model.disk));
}

static const char *format_for(uint64_t seed)
{
    static const char *const formats[] = {"fs1920", "simplefs", "simplefs6"};
    return formats[seed % SF_LENGTH(formats)];
}

static void random_operations_match_the_model(void)
{
    static const char *const options[] = {"",
                                          "--cache-blocks 0",
                                          "--cache-blocks 1",
                                          "--cache-policy mru",
                                          "--cache-policy s3fifo",
                                          "--cache-policy sieve --read-ahead 3 --write-behind 1",
                                          "--cache-policy lfu --cache-blocks 99"};
    for (uint64_t seed = 0; seed < 42; seed++) {
        start(format_for(seed), 3 + seed * 2, seed);
        for (int mounts = 0; mounts < 5; mounts++)
            run_sound(options[seed % SF_LENGTH(options)], 80);
    }
}

/* Runs a workload in which one request fails, trying that call again. Returns
 * whether any did. */
static bool run_failing(const char *format, const char *kind, int request)
{
    char words[64];
    int failures = 0;
    start(format, 40, 7);
    snprintf(words, sizeof words, "--cache-blocks 4 --fault %s:%d", kind, request);
    open_disk(words);
    if (sf_mount_as(model.disk, model.format, &model.volume) == -EIO && ++failures)
        CHECK_OK(sf_mount_as(model.disk, model.format, &model.volume));
    for (int i = 0; i < 30; i++) {
        const uint64_t random = model.random;
        if (operate() == 0)
            continue;
        failures++;
        model.random = random;
        CHECK_OK(operate());
    }
    if (sf_unmount(model.volume) == -EIO && ++failures)
        CHECK_OK(sf_unmount(model.volume));
    CHECK_OK(sf_disk_close(model.disk));
    run_sound("", 0);
    CHECK(failures <= 1);
    return failures;
}

/* The requests of that workload, counted by the trace and not by the faults. */
static int requests_in_workload(const char *format)
{
    start(format, 40, 7);
    open_disk("--cache-blocks 4 --fault io:99999 --trace trace.csv");
    CHECK_OK(sf_mount_as(model.disk, model.format, &model.volume));
    for (int i = 0; i < 30; i++)
        CHECK_OK(operate());
    CHECK_OK(sf_disk_close(model.disk));
    int count = 0;
    FILE *trace = fopen("trace.csv", "r");
    CHECK(trace);
    for (char line[200]; fgets(line, sizeof line, trace);)
        count += strstr(line, "device,read") || strstr(line, "device,write");
    fclose(trace);
    return count;
}

static void every_request_fails_in_turn(void)
{
    for (uint64_t layout = 0; layout < 3; layout++) {
        const int requests = requests_in_workload(format_for(layout));
        CHECK(requests > 50);
        for (int request = 1; request <= requests; request++)
            if (!run_failing(format_for(layout), "io", request))
                FAIL("the failure of request %d reached no caller", request);
        CHECK(!run_failing(format_for(layout), "io", requests + 1));
    }
}

/* ---- Damage ---- */

static void poke(uint64_t offset, uint32_t value)
{
    uint8_t bytes[4];
    sf_put_le32(bytes, value);
    CHECK_OK(sf_disk_write_metadata(model.disk, offset, bytes, sizeof bytes));
}

static void ignore_extent(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                          uint64_t inode)
{
    (void)context, (void)role, (void)inode;
    CHECK(first + count <= sf_disk_blocks(model.disk));
}

static void show_and_repair(FILE *sink)
{
    struct sf_report report;
    CHECK_OK(sf_debug(model.disk, sink));
    CHECK_OK(sf_report_begin(model.disk, &report));
    CHECK_OK(report.format->map(model.disk, ignore_extent, NULL));
    for (uint64_t block = 0; block < report.blocks; block += 1 + block)
        CHECK_OK(sf_dump(model.disk, block, sink));
    const uint64_t writes = sf_disk_count(model.disk, SF_COUNT_WRITES);
    const int faults = sf_check_as(model.disk, model.format, sink);
    CHECK(faults >= 0 && sf_disk_count(model.disk, SF_COUNT_WRITES) == writes);
    CHECK_EQ(sf_repair_as(model.disk, model.format, sink), faults);
    CHECK_EQ(sf_check_as(model.disk, model.format, stdout), 0);
    CHECK_OK(sf_mount_as(model.disk, model.format, &model.volume));
}

/* Several faults at once, with the layout named. repair_test.c has single ones, unnamed. */
static void damage_is_mended_and_spares_sound_files(void)
{
    FILE *sink = fopen("/dev/null", "w");
    CHECK(sink);
    for (uint64_t seed = 0; seed < 300; seed++) {
        start(format_for(seed), 20 + seed % 70, seed);
        run_sound("", 25);
        open_disk("--force");
        const size_t inode_size = is_fs1920() ? 64 : 32;
        bool damaged[FILES + 1] = {false};
        for (size_t hits = 1 + pick(4); hits--;) {
            const size_t file = pick(FILES + 1);
            const size_t word = pick(inode_size / 4);
            const uint32_t value = (uint32_t)(pick(2) ? pick(model.nblocks + 2) : model.random);
            damaged[file] = true;
            poke(BLOCK + file * inode_size + 4 * word, value);
        }
        const size_t field = pick(4);
        if (seed % 5 == 0)
            poke(4 * field, (uint32_t)model.random);
        show_and_repair(sink);

        /* With no free block, one of two owners must lose the block that they share. */
        struct statvfs info;
        CHECK_OK(sf_statvfs(model.volume, &info));
        for (uint32_t file = 0; file < FILES; file++)
            if (model.files[file].exists && !damaged[file] && info.f_bfree)
                CHECK_OK(read_some(file, 0, LONGEST));
        CHECK_OK(sf_disk_close(model.disk));
    }
    fclose(sink);
}

static void an_image_of_another_size_is_mended(void)
{
    FILE *sink = fopen("/dev/null", "w");
    CHECK(sink);
    for (uint64_t seed = 0; seed < 40; seed++) {
        start(format_for(seed), 150, seed);
        run_sound("", 25);
        model.nblocks = 120 + pick(200);
        if (is_fs1920())
            model.table = sf_ceil_div(model.nblocks, 10);
        CHECK_OK(truncate("image", (off_t)model.nblocks * BLOCK));
        open_disk("");
        show_and_repair(sink);
        CHECK_OK(sf_disk_close(model.disk));
        run_sound("", 5);
    }
    fclose(sink);
}

TEST_MAIN(TEST(random_operations_match_the_model), TEST(every_request_fails_in_turn),
          TEST(damage_is_mended_and_spares_sound_files), TEST(an_image_of_another_size_is_mended))
