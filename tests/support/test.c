#include "tests/support/test.h"

#include "base/random.h"
#include "libfs.h"

#include <stdarg.h>
#include <sys/wait.h>

#if __has_include(<CUnit/CUnit.h>)
#include <CUnit/CUnit.h>

static bool passes(const struct test *test)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return false;
    CU_pSuite suite = CU_add_suite("suite", NULL, NULL);
    const bool passed =
        CU_run_test(suite, CU_add_test(suite, test->name, test->run)) == CUE_SUCCESS &&
        !CU_get_number_of_failures();
    CU_cleanup_registry();
    return passed;
}

static _Noreturn void end_test(void)
{
    CU_FAIL_FATAL("a check failed");
    abort();
}

#else /* Debian has no CUnit for musl. */
#include <setjmp.h>

static jmp_buf failure;

static bool passes(const struct test *test)
{
    if (setjmp(failure))
        return false;
    test->run();
    return true;
}

static _Noreturn void end_test(void)
{
    longjmp(failure, 1);
}
#endif

static const char *skip_reason;

void test_skip(const char *reason)
{
    skip_reason = reason;
}

void test_fail(const char *file, int line, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    printf("#   %s:%d: %s\n", file, line, text);
    end_test();
}

void test_equal(const char *file, int line, const char *what, int64_t actual, int64_t expected)
{
    if (actual != expected)
        test_fail(file, line, "%s is %lld, not %lld%s%s", what, (long long)actual,
                  (long long)expected, actual < 0 ? ": " : "",
                  actual < 0 ? sf_error((int)actual) : "");
}

void test_has(const char *file, int line, const char *text, const char *part)
{
    if (!text || !strstr(text, part))
        test_fail(file, line, "\"%s\" is not in \"%s\"", part, text ? text : "(null)");
}

int test_shell(const char *format, ...)
{
    char command[8192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    fflush(stdout);
    const int status = system(command);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void test_fill(void *data, size_t length, uint64_t seed)
{
    for (size_t done = 0; done < length; done += sizeof seed) {
        const uint64_t word = sf_random(&seed);
        memcpy((char *)data + done, &word, length - done < 8 ? length - done : 8);
    }
}

uint64_t test_setting(const char *name, uint64_t usual)
{
    const char *value = getenv(name);
    return value ? strtoull(value, NULL, 10) : usual;
}

int test_run_all(const struct test *tests, size_t count)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    const char *only = getenv("TEST");
    int status = 0;
    for (size_t i = 0; i < count; i++) {
        if (only && !strstr(tests[i].name, only))
            continue;
        skip_reason = NULL;
        if (!passes(&tests[i])) {
            printf("not ok - %s\n", tests[i].name);
            status = 1;
        } else if (skip_reason) {
            printf("ok - %s # SKIP %s\n", tests[i].name, skip_reason);
        } else {
            printf("ok - %s\n", tests[i].name);
        }
    }
    return status;
}
