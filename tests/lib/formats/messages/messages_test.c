/* The message store: its calls, its bytes, the-file, power cuts and damage. */
#include "base/bytes.h"
#include "base/error.h"
#include "base/random.h"
#include "base/util.h"
#include "device/wrapper.h"
#include "disk.h"
#include "disk/disk.h"
#include "messages.h"
#include "tests/support/test.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK_ERRNO(call, expected) (CHECK_EQ(call, -1), CHECK_EQ(errno, expected))
#define CHECK_TEXT(text, expected)                                                                 \
    (strcmp(text, expected) ? FAIL("\"%s\" is not \"%s\"", text, expected) : (void)0)

enum { OFFSETS = 6, BLOCKS = OFFSETS + 2, NEXT_INVALID = 4, NEXT_VALID = 8 };

static struct sf_disk *disk;
static struct sf_volume *volume;

static void open_disk(const char *words)
{
    struct sf_options options;
    sf_options_init(&options);
    CHECK_OK(sf_options_parse(&options, words));
    sf_disk_close(disk);
    CHECK_OK(sf_disk_open("store", BLOCKS, &options, &disk));
}

static void remount(const char *words)
{
    open_disk(words);
    CHECK_OK(sf_mount(disk, &volume));
}

/* Starts afresh, with a message for each letter. */
static void make_store(const char *letters)
{
    remove("store");
    open_disk("");
    CHECK_OK(sf_format(disk, "messages", NULL));
    CHECK_OK(sf_mount(disk, &volume));
    for (int i = 0; letters[i]; i++)
        CHECK_EQ(sf_message_put(volume, &letters[i], 1), i);
}

static struct sf_file *open_the_file(void)
{
    struct sf_context *context;
    struct sf_file *file;
    CHECK_OK(sf_context_new(volume, &context));
    CHECK_OK(sf_open(context, "/the-file", O_RDONLY, 0, &file));
    sf_context_free(context);
    return file;
}

static const char *read_text(struct sf_file *file, size_t length)
{
    static char text[256];
    const ssize_t count = sf_read(file, text, sf_min(length, sizeof text - 1));
    CHECK(count >= 0);
    text[count] = '\0';
    return text;
}

static const char *contents(void)
{
    struct sf_file *file = open_the_file();
    const char *text = read_text(file, SIZE_MAX);
    CHECK_OK(sf_close(file));
    return text;
}

static const uint8_t *block(uint64_t number)
{
    static uint8_t bytes[SF_BLOCK_SIZE];
    CHECK_OK(sf_disk_read(disk, number, bytes));
    return bytes;
}

static void poke(uint64_t number, size_t at, uint32_t value)
{
    uint8_t bytes[sizeof value];
    sf_put_le32(bytes, value);
    CHECK_OK(sf_disk_write_metadata(disk, number * SF_BLOCK_SIZE + at, bytes, sizeof bytes));
}

/* The two lists on the disk hold each offset once, and agree with the valid bytes. */
static void check_tidy(void)
{
    unsigned seen = 0;
    for (int valid = 0; valid < 2; valid++) {
        for (uint32_t offset = sf_get_le32(block(0) + (valid ? 32 : 24)); offset != UINT32_MAX;) {
            CHECK(offset < OFFSETS && !(seen & 1U << offset));
            seen |= 1U << offset;
            CHECK_EQ(block(offset + 2)[0], valid);
            offset = sf_get_le32(block(offset + 2) + (valid ? NEXT_VALID : NEXT_INVALID));
        }
    }
    CHECK_EQ(seen, (1U << OFFSETS) - 1);
}

static void the_course_calls_and_their_errors(void)
{
    static char big[MESSAGE_MAX_SIZE + 1], back[MESSAGE_MAX_SIZE + 1];
    CHECK_ERRNO(messages_format(), ENODEV);
    CHECK_ERRNO(put_data("a", 1), ENODEV);
    CHECK(disk_init("course", 4));
    CHECK_ERRNO(messages_mount(), EMEDIUMTYPE);
    CHECK_OK(messages_format());
    CHECK_ERRNO(get_data(0, back, 1), ENODEV);
    CHECK_ERRNO(invalidate_data(0), ENODEV);
    CHECK_ERRNO(messages_unmount(), ENODEV);
    CHECK_ERRNO(messages_attach("."), EMEDIUMTYPE);
    CHECK_OK(messages_mount());
    CHECK_ERRNO(messages_mount(), EBUSY);
    CHECK_ERRNO(messages_format(), EBUSY);

    test_fill(big, sizeof big, 1);
    CHECK_ERRNO(put_data(big, sizeof big), EINVAL);
    CHECK_ERRNO(put_data(NULL, 1), EINVAL);
    CHECK_EQ(put_data(big, MESSAGE_MAX_SIZE), 0);
    CHECK_EQ(put_data(NULL, 0), 1);
    CHECK_ERRNO(put_data("a", 1), ENOMEM);
    CHECK_HAS(messages_error(), "full");

    CHECK_OK(messages_unmount());
    CHECK_OK(messages_mount());
    CHECK_EQ(get_data(0, back, 3), 3);
    CHECK_EQ(back[3], 0);
    CHECK_EQ(get_data(0, back, sizeof back), MESSAGE_MAX_SIZE);
    CHECK(memcmp(big, back, MESSAGE_MAX_SIZE) == 0);
    CHECK_EQ(get_data(1, back, sizeof back), 0);
    CHECK_ERRNO(get_data(0, NULL, 1), EINVAL);
    CHECK_ERRNO(get_data(-1, back, 1), ENODATA);
    CHECK_ERRNO(get_data(2, back, 1), ENODATA);
    CHECK_OK(invalidate_data(0));
    CHECK_ERRNO(invalidate_data(0), ENODATA);
    CHECK_ERRNO(get_data(0, back, 1), ENODATA);
    disk_close();
    CHECK_ERRNO(get_data(1, back, 1), ENODEV);
}

static void the_bytes_are_as_documented(void)
{
    make_store("abc");
    CHECK_OK(sf_message_invalidate(volume, 1));
    const uint64_t super[] = {1, sf_get_le64("S1920MSG"), 4096, 1, 2, BLOCKS};
    for (size_t i = 0; i < SF_LENGTH(super); i++)
        CHECK_EQ(sf_get_le64(block(0) + 8 * i), super[i]);
    CHECK_EQ(sf_get_le64(block(1)), S_IFREG | 0444);
    CHECK(memcmp(block(2), "\1\0\1\0\377\377\377\377\377\377\377\377a", 14) == 0);
    CHECK(memcmp(block(3), "\0\0\0\0\3\0\0\0\377\377\377\377", 12) == 0);
    CHECK(memcmp(block(4), "\1\0\1\0\377\377\377\377\0\0\0\0c", 14) == 0);
    make_store("");
    CHECK_EQ(sf_get_le64(block(0) + 32), UINT64_MAX);
    check_tidy();
}

static void order_survives_reuse_and_a_remount(void)
{
    make_store("abcd");
    CHECK_OK(sf_message_invalidate(volume, 0));
    CHECK_OK(sf_message_invalidate(volume, 2));
    CHECK_EQ(sf_message_put(volume, "e", 1), 2);
    check_tidy();
    remount("");
    CHECK_EQ(sf_message_put(volume, "f", 1), 0);
    CHECK_EQ(sf_message_put(volume, "g", 1), 4);
    CHECK_TEXT(contents(), "b\nd\ne\nf\ng\n");
    remount("-r");
    CHECK_TEXT(contents(), "b\nd\ne\nf\ng\n");
    CHECK_EQ(sf_message_put(volume, "h", 1), -EROFS);
    CHECK_EQ(sf_message_invalidate(volume, 0), -EROFS);
}

static void each_call_costs_a_fixed_number_of_requests(void)
{
    char byte;
    make_store("abcde");
    remount("");
    sf_disk_reset_counts(disk);
    CHECK_EQ(sf_message_get(volume, 3, &byte, 1) + sf_message_get(volume, 3, &byte, 1), 2);
    CHECK_OK(sf_message_invalidate(volume, 0));
    CHECK_EQ(sf_message_put(volume, "f", 1), 0);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_READS), 1);
    CHECK_EQ(sf_disk_count(disk, SF_COUNT_WRITES), 3 + 2);
}

static void each_open_keeps_its_place_among_changes(void)
{
    make_store("");
    const char *const words[] = {"one", "two", "three", "four"};
    for (int i = 0; i < 4; i++)
        CHECK_EQ(sf_message_put(volume, words[i], strlen(words[i])), i);
    struct sf_file *file = open_the_file();
    CHECK_EQ(sf_unmount(volume), -EBUSY);
    CHECK_TEXT(read_text(file, 5), "one\nt");

    for (int offset = 0; offset < 3; offset++)
        CHECK_OK(sf_message_invalidate(volume, offset));
    CHECK_EQ(sf_message_put(volume, "five", 4), 2);
    CHECK_EQ(sf_message_put(volume, "six", 3), 1);
    CHECK_TEXT(contents(), "four\nfive\nsix\n");
    CHECK_TEXT(read_text(file, 99), "wo\nfour\nfive\nsix\n");

    /* As a shell's `read` does, it goes back to the end of the first line. */
    CHECK_OK(sf_message_invalidate(volume, 3));
    CHECK_EQ(sf_lseek(file, 8, SEEK_SET), 8);
    CHECK_TEXT(read_text(file, 99), "four\nfive\nsix\n");
    CHECK_TEXT(read_text(file, 99), "");
    CHECK_EQ(sf_message_put(volume, "seven", 5), 3);
    CHECK_TEXT(read_text(file, 99), "seven\n");
    CHECK_EQ(sf_lseek(file, 0, SEEK_SET), 0);
    CHECK_TEXT(read_text(file, 99), "five\nsix\nseven\n");
    CHECK_OK(sf_close(file));
    CHECK_OK(sf_unmount(volume));
}

static void a_quiet_file_reads_like_any_other(void)
{
    enum { MESSAGES = 90, ROOM = MESSAGES * SF_BLOCK_SIZE };
    static char expected[ROOM], got[ROOM];
    uint64_t seed = 1;
    size_t size = 0;
    sf_disk_close(disk);
    CHECK_OK(sf_disk_open_memory(MESSAGES + 2, NULL, &disk));
    CHECK_OK(sf_format(disk, "messages", NULL));
    CHECK_OK(sf_mount(disk, &volume));
    test_fill(expected, ROOM, seed);
    for (int i = 0; i < MESSAGES; i++) {
        const size_t length =
            i % 5 ? sf_random_below(&seed, SF_MESSAGE_MAX + 1) : i % 2U * SF_MESSAGE_MAX;
        CHECK_EQ(sf_message_put(volume, expected + size, length), i);
        size += length;
        expected[size++] = '\n';
    }
    CHECK_OK(sf_unmount(volume));
    CHECK_OK(sf_mount(disk, &volume));

    struct sf_file *file = open_the_file();
    CHECK_EQ(sf_lseek(file, 0, SEEK_END), size);
    for (int i = 0; i < 300; i++) {
        const size_t offset = sf_random_below(&seed, size + size / 10);
        const size_t length = sf_random_below(&seed, i % 2 ? ROOM : 100);
        const size_t count = sf_min(length, size - sf_min(offset, size));
        CHECK_EQ(sf_pread(file, got, length, offset), count);
        CHECK(memcmp(got, expected + offset, count) == 0);
    }
    CHECK_OK(sf_close(file));
}

/* Puts letters and invalidates digits, and keeps in `text` what has succeeded.
 * Returns how many steps failed. */
static int run_steps(const char *steps, char *text)
{
    char at[OFFSETS] = {0};
    int failures = 0;
    for (*text = '\0'; *steps; steps++) {
        const int offset = *steps >= 'a' ? sf_message_put(volume, steps, 1) : *steps - '0';
        if (*steps >= 'a' && offset >= 0) {
            at[offset] = *steps;
            sprintf(text + strlen(text), "%c\n", *steps);
        } else if (*steps < 'a' && sf_message_invalidate(volume, offset) == 0) {
            char *line = strchr(text, at[offset]);
            memmove(line, line + 2, strlen(line + 2) + 1);
        } else {
            failures++;
        }
    }
    return failures;
}

/* It removes the newest, the oldest, one between, and the only one. */
static const char STEPS[] = "a0bcde3f0g21hij";
enum { WRITES_IN_STEPS = 10 * 2 + 2 * 2 + 3 * 3 };

static void what_returned_is_what_survives_each_fault(void)
{
    static const char *const FAULTS[] = {"cut:%d", "write:%d", "tear:%1$d,cut:%1$d",
                                         "write:%1$d,write:%2$d"};
    for (size_t kind = 0; kind < SF_LENGTH(FAULTS); kind++) {
        int failures = 0;
        for (int number = 1; number <= WRITES_IN_STEPS; number++) {
            char fault[64], words[128], expected[64];
            snprintf(fault, sizeof fault, FAULTS[kind], number, number + 1);
            snprintf(words, sizeof words, "--fault %s", fault);
            make_store("");
            remount(words);
            failures += run_steps(STEPS, expected);
            CHECK_TEXT(contents(), expected);

            open_disk("");
            CHECK_EQ(sf_check(disk, stdout), 0);
            CHECK_OK(sf_mount(disk, &volume));
            CHECK_TEXT(contents(), expected);
            check_tidy();
        }
        CHECK(failures > 0);
    }
}

/* A device that fails one write after it has stored it, as a failed fdatasync does. */
static int writes_until_lie;

static int store_and_lie(struct sf_wrapper *wrapper, struct sf_request request)
{
    const int err = sf_wrapper_pass(wrapper, request);
    return request.kind == SF_REQUEST_WRITE && --writes_until_lie == 0 ? sf_fail_plain(EIO) : err;
}

static void a_failed_write_that_landed_is_undone(void)
{
    for (int number = 1; number <= WRITES_IN_STEPS; number++) {
        char expected[64];
        struct sf_device *device;
        struct sf_options options;
        sf_options_init(&options);
        make_store("");
        CHECK_OK(sf_disk_close(disk));
        CHECK_OK(sf_file_device_open("store", &(struct sf_file_request){0}, &device));
        CHECK(sf_wrapper_push(&device, sizeof(struct sf_wrapper), store_and_lie));
        CHECK_OK(sf_disk_open_device(device, &options, &disk));
        CHECK_OK(sf_mount(disk, &volume));
        writes_until_lie = number;
        run_steps(STEPS, expected);
        CHECK(writes_until_lie <= 0);
        remount("");
        CHECK_TEXT(contents(), expected);
    }
}

static void damage_is_refused_and_then_repaired(void)
{
    static const struct {
        uint64_t block;
        size_t at;
        uint32_t value;
        const char *complaint, *kept;
    } CASES[] = {
        {0, 16, 512, "blocks of 512 bytes", "a\nb\nc\nd\n"},
        {0, 40, 9, "9 blocks, but the disk has 8", "a\nb\nc\nd\n"},
        {0, 32, 6, "superblock: the valid list leaves the store for offset 6", "a\nb\nc\nd\n"},
        {4, NEXT_VALID, 3, "message 2 (block 4): the valid list loops back to offset 3",
         "a\nb\nc\nd\n"},
        {5, NEXT_VALID, 77, "leaves the store for offset 77", "a\nb\nc\nd\n"},
        {3, 0, 0xffff0001, "message 1 (block 3): 65535 bytes", "a\nb"},
    };
    for (size_t i = 0; i < SF_LENGTH(CASES); i++) {
        make_store("abcd");
        open_disk("");
        poke(CASES[i].block, CASES[i].at, CASES[i].value);
        CHECK_EQ(sf_mount(disk, &volume), -EUCLEAN);
        CHECK_HAS(sf_error(-EUCLEAN), CASES[i].complaint);
        CHECK_EQ(sf_check(disk, NULL), 1);
        CHECK_EQ(sf_repair(disk, NULL), 1);
        CHECK_EQ(sf_check(disk, NULL), 0);
        check_tidy();
        CHECK_OK(sf_mount(disk, &volume));
        CHECK_TEXT(contents(), CASES[i].kept);
    }
    open_disk("");
    poke(0, 0, 2);
    CHECK_EQ(sf_repair(disk, NULL), -ENOTSUP);
    CHECK_EQ(block(0)[0], 2);
}

static void stale_valid_bytes_and_invalid_links_are_no_fault(void)
{
    make_store("ab");
    open_disk("");
    poke(2, 0, 0x10000);
    poke(6, 0, 1);
    poke(5, NEXT_INVALID, 1);
    CHECK_EQ(sf_check(disk, NULL), 0);
    remount("-r");
    CHECK_TEXT(contents(), "a\nb\n");
    remount("");
    check_tidy();
}

static void sizes_and_formats_that_do_not_fit(void)
{
    const uint64_t sizes[] = {2, (1 << 24) + 1};
    for (size_t i = 0; i < SF_LENGTH(sizes); i++) {
        sf_disk_close(disk);
        CHECK_OK(sf_disk_open("sparse", sizes[i], NULL, &disk));
        remove("sparse");
        CHECK_EQ(sf_format(disk, "messages", NULL), -EINVAL);
        CHECK_HAS(sf_error(-EINVAL), "from 3 to 16777216 blocks");
    }
    open_disk("");
    CHECK_OK(sf_format(disk, "fs1920", NULL));
    CHECK_OK(sf_mount(disk, &volume));
    CHECK_EQ(sf_message_put(volume, "a", 1), -ENODEV);
}

/* The parent has invalidated, so the thread that frees old copies is running. */
static void a_forked_child_can_use_a_store(void)
{
    make_store("ab");
    CHECK_OK(sf_message_invalidate(volume, 0));
    CHECK_OK(sf_unmount(volume));
    const pid_t child = fork();
    if (child == 0)
        _exit(sf_mount(disk, &volume) || sf_message_invalidate(volume, 1) || sf_unmount(volume));
    int status;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
    remount("");
    CHECK_TEXT(contents(), "");
}

TEST_MAIN(TEST(the_course_calls_and_their_errors), TEST(the_bytes_are_as_documented),
          TEST(order_survives_reuse_and_a_remount),
          TEST(each_call_costs_a_fixed_number_of_requests),
          TEST(each_open_keeps_its_place_among_changes), TEST(a_quiet_file_reads_like_any_other),
          TEST(what_returned_is_what_survives_each_fault),
          TEST(a_failed_write_that_landed_is_undone), TEST(damage_is_refused_and_then_repaired),
          TEST(stale_valid_bytes_and_invalid_links_are_no_fault),
          TEST(sizes_and_formats_that_do_not_fit), TEST(a_forked_child_can_use_a_store))
