/* Error text. Where a failure starts, return one of these; above that, pass
 * the negative errno on. sf_error() in libfs.h reads the sentence back.
 *
 * The sentence is kept per thread, since threads share handles and a failed
 * open leaves no handle. */
#ifndef SF_BASE_ERROR_H
#define SF_BASE_ERROR_H

#include <errno.h>

#define SF_PRINTF(text, first) __attribute__((format(printf, text, first)))

__attribute__((cold)) void sf_error_set(int errnum, const char *format, ...) SF_PRINTF(2, 3);
void sf_error_set_plain(int errnum);
__attribute__((cold)) int sf_error_set_system(const char *format, ...) SF_PRINTF(1, 2);

/* Lets the compiler and the analyser see that a failure is never 0. */
static inline int sf_negative(int errnum)
{
    const int err = -errnum;
    return err < 0 ? err : -EIO;
}

/* Records the sentence and gives -errnum. An argument may be sf_error() itself,
 * to add context. `errnum` is evaluated twice. */
#define sf_fail(errnum, ...) (sf_error_set((errnum), __VA_ARGS__), sf_negative(errnum))

/* After a failed system call: records "TEXT: REASON" and gives -errno. */
#define sf_fail_system(...) sf_negative(sf_error_set_system(__VA_ARGS__))

/* For when strerror says it all. Formats nothing, so it suits hot paths. */
static inline int sf_fail_plain(int errnum)
{
    sf_error_set_plain(errnum);
    return sf_negative(errnum);
}

#endif
