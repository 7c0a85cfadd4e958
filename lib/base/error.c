#include "base/error.h"

#include "libfs.h"

#include <stdarg.h>
#include <string.h>

enum { SENTENCE_SIZE = 768 };

static _Thread_local int last_errnum;
static _Thread_local char sentence[SENTENCE_SIZE];

SF_PRINTF(3, 0)
static void record(int errnum, const char *reason, const char *format, va_list arguments)
{
    /* Built aside, as an argument may be the sentence itself. */
    char text[SENTENCE_SIZE];
    if (vsnprintf(text, sizeof text, format, arguments) < 0)
        text[0] = '\0';
    if (reason)
        snprintf(sentence, sizeof sentence, "%.640s: %.100s", text, reason);
    else
        memcpy(sentence, text, strlen(text) + 1);
    last_errnum = errnum;
}

void sf_error_set(int errnum, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(errnum, NULL, format, arguments);
    va_end(arguments);
}

int sf_error_set_system(const char *format, ...)
{
    const int errnum = errno ? errno : EIO;
    va_list arguments;
    va_start(arguments, format);
    record(errnum, strerror(errnum), format, arguments);
    va_end(arguments);
    return errnum;
}

void sf_error_set_plain(int errnum)
{
    last_errnum = errnum;
    sentence[0] = '\0';
}

const char *sf_error(int err)
{
    const int errnum = err < 0 ? (int)(0U - (unsigned)err) : err;
    return errnum == last_errnum && sentence[0] ? sentence : strerror(errnum);
}
