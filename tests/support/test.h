/* CUnit suites that report in TAP. A suite runs in a scratch directory.
 *
 *     static void adds(void) { CHECK_EQ(1 + 1, 2); }
 *     TEST_MAIN(TEST(adds))
 *
 * A failed check ends its test, so only the test's own thread may check. */
#ifndef SF_TESTS_SUPPORT_TEST_H
#define SF_TESTS_SUPPORT_TEST_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct test {
    const char *name;
    void (*run)(void);
};

int test_run_all(const struct test *tests, size_t count);

#define TEST(function)                                                                             \
    {                                                                                              \
#function, function                                                                        \
    }
#define TEST_MAIN(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const struct test tests[] = {__VA_ARGS__};                                                 \
        return test_run_all(tests, sizeof tests / sizeof tests[0]);                                \
    }

_Noreturn void test_fail(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void test_equal(const char *file, int line, const char *what, int64_t actual, int64_t expected);
void test_has(const char *file, int line, const char *text, const char *part);

#define FAIL(...) test_fail(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s", #condition))
#define CHECK_EQ(actual, expected)                                                                 \
    test_equal(__FILE__, __LINE__, #actual, (int64_t)(actual), (int64_t)(expected))
#define CHECK_OK(call) CHECK_EQ(call, 0)
#define CHECK_HAS(text, part) test_has(__FILE__, __LINE__, text, part)

/* Counts the test as skipped. Return straight after it. */
void test_skip(const char *reason);

/* Runs a shell command, and returns its exit status. */
int test_shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Fills a buffer with bytes that depend only on the seed. */
void test_fill(void *data, size_t length, uint64_t seed);

/* The number in an environment variable, by which a longer run is asked for, or `usual`. */
uint64_t test_setting(const char *name, uint64_t usual);

#endif
