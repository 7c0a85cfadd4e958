/* The base layer: lines, numbers, escaping, the bit set and buffers. */
#include "base/bitset.h"
#include "base/escape.h"
#include "base/io.h"
#include "base/lines.h"
#include "base/number.h"
#include "base/random.h"
#include "disk/options.h"
#include "tests/support/test.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Every line with a bar after it, and a '!' for one that is too long. */
static const char *joined(struct sf_lines *lines)
{
    static char all[256];
    size_t used = 0;
    char *line = NULL;
    size_t length = 0;
    all[0] = '\0';
    for (int result; (result = sf_lines_next(lines, &line, &length));)
        if (result != -EINTR)
            used += (size_t)snprintf(all + used, sizeof all - used, "%s|", result > 0 ? line : "!");
    sf_lines_close(lines);
    return all;
}

/* The same lines must come whether the text arrives whole or a byte at a time. */
static void check_lines(const char *text, size_t size, const char *expected)
{
    CHECK(!strcmp(joined(sf_lines_open_memory(text, size, 8)), expected));
    int ends[2];
    CHECK_OK(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends));
    for (size_t i = 0; i < size; i++)
        CHECK_EQ(write(ends[1], text + i, 1), 1);
    close(ends[1]);
    CHECK(!strcmp(joined(sf_lines_open(ends[0], 8)), expected));
    close(ends[0]);
}

#define CHECK_LINES(text, expected) check_lines(text, sizeof(text) - 1, expected)

static void lines_as_people_save_them(void)
{
    CHECK_LINES("", "");
    CHECK_LINES("a", "a|");
    CHECK_LINES("a\n\nb\n", "a||b|");
    CHECK_LINES("a\r\n\r\nb", "a||b|");
    CHECK_LINES("a\rb\r", "a|b|");
    CHECK_LINES("\xef\xbb\xbfx\r\n", "x|");
    CHECK_LINES("\xff\xfex\0\r\0\n\0\xe9\0", "x|\xc3\xa9|");
    CHECK_LINES("\xfe\xff\0x\0\n\xd8\x3d\xde\x00", "x|\xf0\x9f\x98\x80|");
    CHECK_LINES("x\0y\0\n\0", "xy|");
    CHECK_LINES("\xff\xfe\x3d\xd8x\0", "\xef\xbf\xbdx|");
    CHECK_LINES("12345678\n123456789\nz\n1234567890123", "12345678|!|z|!|");
}

static void a_huge_line_is_skipped(void)
{
    enum { SIZE = 300000 };
    static char text[SIZE];
    memset(text, 'x', SIZE);
    text[SIZE - 2] = '\n';
    CHECK(!strcmp(joined(sf_lines_open_memory(text, SIZE, 65536)), "!|x|"));
}

static void numbers(void)
{
    uint64_t value = 0;
    uint32_t first = 0;
    uint32_t second = 0;
    CHECK(!sf_parse_number("18446744073709551615", UINT64_MAX, &value) && value == UINT64_MAX);
    CHECK_EQ(sf_parse_number("18446744073709551616", UINT64_MAX, &value), -ERANGE);
    static const char *const bad[] = {"", "-1", "+1", " 1", "1 ", "1x", "0x10", "1.0"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        CHECK_EQ(sf_parse_number(bad[i], 100, &value), -EINVAL);
    CHECK(!sf_parse_size("3kb", &value) && value == 3072);
    CHECK(!sf_parse_size("2 GiB", &value) && value == UINT64_C(2) << 30);
    CHECK_EQ(sf_parse_size("9000000T", &value), -ERANGE);
    CHECK(!sf_parse_blocks("64M", &value) && value == 16384);
    CHECK(!sf_parse_blocks("20", &value) && value == 20);
    CHECK_EQ(sf_parse_blocks("0", &value), -EINVAL);
    CHECK(!sf_parse_geometry("80x16", &first, &second) && first == 80 && second == 16);
    CHECK_EQ(sf_parse_geometry("80x0", &first, &second), -EINVAL);
    CHECK(!sf_parse_owner("7", &first, &second) && first == 7 && second == 7);
    CHECK_EQ(sf_parse_owner("7:", &first, &second), -EINVAL);
}

static void option_words(void)
{
    struct sf_options options;
    sf_options_init(&options);
    CHECK_OK(sf_options_parse(&options, " -r\t--seed=7 --trace 'a b' --cache-blocks 0\r\n"));
    CHECK(options.read_only && options.seed == 7 && options.cache_blocks == 0);
    CHECK(!strcmp(options.trace, "a b"));
    CHECK_EQ(sf_options_parse(&options, "--seed"), -EINVAL);
    CHECK_EQ(sf_options_parse(&options, "--sync=1"), -EINVAL);
    CHECK_EQ(sf_options_parse(&options, "--read-ahead 65537"), -EINVAL);
    CHECK_HAS(sf_error(-EINVAL), "the most is 65536");
}

static void text_stays_text(void)
{
    char all[256] = "";
    FILE *out = fmemopen(all, sizeof all, "w");
    CHECK(out);
    sf_put_visible(out, "\033[2J\xc3\xa9\xff\xc2\x9b|", 10);
    sf_put_xml(out, "<a&'>\n|", 7);
    sf_put_csv(out, "=1,\"2\"");
    CHECK_OK(fclose(out));
    CHECK(!strcmp(all,
                  "\\x1b[2J\xc3\xa9\\xff\\xc2\\x9b|&lt;a&amp;&apos;&gt;\\x0a|\"'=1,\"\"2\"\"\""));
}

static void bitset_finds_the_lowest(void)
{
    static const uint32_t sizes[] = {1, 64, 4096, 4097, 262144};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        struct sf_bitset set;
        uint32_t number = 0;
        uint64_t state = i;
        CHECK_OK(sf_bitset_init(&set, sizes[i]));
        for (uint32_t expected = 0; expected < sizes[i]; expected++)
            CHECK(sf_bitset_add_lowest(&set, &number) && number == expected);
        CHECK(!sf_bitset_add_lowest(&set, &number));
        for (int round = 0; round < 100; round++) {
            const uint32_t gone = (uint32_t)sf_random_below(&state, sizes[i]);
            sf_bitset_remove(&set, gone);
            CHECK_EQ(sf_bitset_next(&set, gone), gone + 1);
            CHECK(sf_bitset_add_lowest(&set, &number) && number == gone);
        }
        sf_bitset_free(&set);
    }
}

static void io_buffers_avoid_the_start_of_a_page(void)
{
    for (size_t size = 1; size <= 1 << 24; size *= 16) {
        char *buffer = sf_io_buffer_new(size);
        CHECK(buffer);
        CHECK_EQ((uintptr_t)buffer % 4096, 2048);
        if (buffer)
            memset(buffer, 1, size);
        sf_io_buffer_free(buffer);
    }
    CHECK(!sf_io_buffer_new(SIZE_MAX));
    sf_io_buffer_free(NULL);
}

TEST_MAIN(TEST(lines_as_people_save_them), TEST(a_huge_line_is_skipped), TEST(numbers),
          TEST(option_words), TEST(text_stays_text), TEST(bitset_finds_the_lowest),
          TEST(io_buffers_avoid_the_start_of_a_page))
