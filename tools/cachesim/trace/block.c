/* Rewrites each form of a number as bare digits, and leaves those to strtoull. */
#include "tools/cachesim/trace/block.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 64, HEXADECIMAL = 16, MOST_PLAIN_DECIMALS = 2, GROUP_DIGITS = 3 };

#define DIGITS "0123456789"

static bool is_made_of(const char *text, const char *characters)
{
    return *text && text[strspn(text, characters)] == '\0';
}

/* Drops the point, the exponent and the zeros after the units, if that is exact. */
static bool make_whole(char *number)
{
    char *point = number + strspn(number, DIGITS);
    if (*point != '.' && *point != 'e' && *point != 'E')
        return true;
    const char *fraction = point + (*point == '.');
    const size_t decimals = strspn(fraction, DIGITS);
    const char *exponent = fraction + decimals;

    size_t shift = 0;
    if (*exponent == 'e' || *exponent == 'E') {
        exponent += exponent[1] == '+' ? 2 : 1;
        shift = is_made_of(exponent, DIGITS) ? strtoul(exponent, NULL, SIM_DECIMAL) : SIZE_MAX;
    } else if (*exponent || decimals > MOST_PLAIN_DECIMALS) {
        return false;
    }
    if (shift > decimals || strspn(fraction + shift, "0") != decimals - shift)
        return false;
    memmove(point, fraction, shift);
    point[shift] = '\0';
    return true;
}

/* As in 1,234,567 or 1.234, or with the spaces or apostrophes that some countries use. */
static bool has_digit_groups(const char *number)
{
    size_t digits = strspn(number, DIGITS);
    if (digits == 0 || digits > GROUP_DIGITS || !number[digits])
        return false;
    for (const char *at = number + digits; *at; at += digits) {
        const size_t mark = strspn(at, ",.' \u00a0\u202f");
        at += mark;
        digits = strspn(at, DIGITS);
        if (!mark || digits != GROUP_DIGITS)
            return false;
    }
    return true;
}

int sim_parse_whole(struct sim_text text, const char *what, uint64_t *value)
{
    if (text.start < text.end && sim_take_digits(text, value) == text.end)
        return 0;
    const size_t length = sim_length(text);
    if (memchr(text.start, '\0', length))
        return sf_fail(EINVAL, "it holds a NUL byte, so this is not text");

    char number[LONGEST_NUMBER] = "";
    if (length < sizeof number)
        memcpy(number, text.start, length);
    const bool is_hex = strncasecmp(number, "0x", 2) == 0;
    const bool is_number = is_hex ? is_made_of(number + 2, DIGITS "abcdefABCDEF")
                                  : make_whole(number) && is_made_of(number, DIGITS);
    if (!is_number)
        return sf_fail(EINVAL, "'%.*s' is not %s%s", sim_quoted_length(text), text.start, what,
                       has_digit_groups(number) ? "; save it without thousands separators" : "");

    errno = 0;
    *value = strtoull(number, NULL, is_hex ? HEXADECIMAL : SIM_DECIMAL);
    if (errno == ERANGE)
        return sf_fail(ERANGE, "'%.*s' does not fit in 64 bits", sim_quoted_length(text),
                       text.start);
    return 0;
}
