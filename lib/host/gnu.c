#include "host/gnu.h"

#include <dirent.h>
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* As strchr does, these give a writable pointer into text that they took as const. */
static char *writable(const void *pointer)
{
    return (char *)(uintptr_t)pointer;
}

void *sf_host_memrchr(const void *bytes, int byte, size_t length)
{
    while (length--)
        if (((const unsigned char *)bytes)[length] == (unsigned char)byte)
            return writable(bytes) + length;
    return NULL;
}

void *sf_host_mempcpy(void *to, const void *from, size_t length)
{
    return (char *)memcpy(to, from, length) + length;
}

char *sf_host_strchrnul(const char *text, int letter)
{
    return writable(text + strcspn(text, (const char[]){(char)letter, '\0'}));
}

char *sf_host_basename(const char *path)
{
    const char *slash = strrchr(path, '/');
    return writable(slash ? slash + 1 : path);
}

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

int sf_host_strverscmp(const char *a, const char *b)
{
    static const char DIGITS[] = "0123456789";
    size_t at = 0, start = 0; /* where they differ, and where the digits before that start */
    for (; a[at] && a[at] == b[at]; at++)
        if (!is_digit(a[at]))
            start = at + 1;

    const size_t digits_a = strspn(a + start, DIGITS), digits_b = strspn(b + start, DIGITS);
    const bool are_integers = digits_a && digits_b && a[start] != '0' && b[start] != '0';
    if (are_integers && digits_a != digits_b)
        return digits_a < digits_b ? -1 : 1;

    /* Leading zeros make a fraction, which goes first: 000, 00, 01, 0, 1. */
    const bool after_zeros = at > start && strspn(a + start, "0") >= at - start;
    if (after_zeros && is_digit(a[at]) != is_digit(b[at]))
        return is_digit(a[at]) ? -1 : 1;
    return (unsigned char)a[at] - (unsigned char)b[at];
}

int sf_host_versionsort(const struct dirent **a, const struct dirent **b)
{
    return sf_host_strverscmp((*a)->d_name, (*b)->d_name);
}

void *sf_host_reallocarray(void *array, size_t count, size_t size)
{
    size_t total;
    if (!__builtin_mul_overflow(count, size, &total))
        return realloc(array, total ? total : 1);
    errno = ENOMEM;
    return NULL;
}

char *sf_host_secure_getenv(const char *name)
{
    return getuid() == geteuid() && getgid() == getegid() ? getenv(name) : NULL;
}

/* qsort passes no context, so that waits here. A comparison may itself sort. */
static _Thread_local struct order {
    int (*compare)(const void *, const void *, void *);
    void *context;
} order;

static int compare_in_order(const void *a, const void *b)
{
    return order.compare(a, b, order.context);
}

void sf_host_qsort_r(void *items, size_t count, size_t size,
                     int (*compare)(const void *, const void *, void *), void *context)
{
    const struct order outer = order;
    order = (struct order){compare, context};
    qsort(items, count, size, compare_in_order);
    order = outer;
}
