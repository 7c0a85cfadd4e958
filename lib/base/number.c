#include "base/number.h"

#include "base/error.h"
#include "base/util.h"
#include "libfs.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* Reads the digits at *text and steps past them. */
static int take_digits(const char **text, uint64_t max, uint64_t *value)
{
    const char *start = *text;
    bool too_large = false;
    uint64_t sum = 0;
    for (; **text >= '0' && **text <= '9'; ++*text) {
        too_large |= __builtin_mul_overflow(sum, 10U, &sum);
        too_large |= __builtin_add_overflow(sum, (unsigned)(**text - '0'), &sum);
    }
    if (*text == start)
        return -EINVAL;
    if (too_large || sum > max)
        return -ERANGE;
    *value = sum;
    return 0;
}

int sf_parse_number(const char *text, uint64_t max, uint64_t *value)
{
    const char *rest = text;
    uint64_t number = 0;
    const int err = take_digits(&rest, max, &number);
    if (err == -EINVAL || *rest)
        return sf_fail(EINVAL, "'%.80s' is not a number: use digits only", text);
    if (err)
        return sf_fail(ERANGE, "%.80s is too large: the most is %" PRIu64, text, max);
    *value = number;
    return 0;
}

/* The power of two that a suffix stands for, or -1. */
static int unit_shift(const char *suffix)
{
    static const char letters[] = "KMGT";
    suffix += *suffix == ' ' && suffix[1];
    if (!*suffix || !strcasecmp(suffix, "B"))
        return 0;
    for (int i = 0; letters[i]; i++) {
        const char *rest = suffix + 1;
        if (!strncasecmp(suffix, &letters[i], 1) &&
            (!*rest || !strcasecmp(rest, "B") || !strcasecmp(rest, "iB")))
            return 10 * (i + 1);
    }
    return -1;
}

int sf_parse_size(const char *text, uint64_t *bytes)
{
    const char *rest = text;
    uint64_t number = 0;
    const int err = take_digits(&rest, INT64_MAX, &number);
    const int shift = unit_shift(rest);
    if (err == -EINVAL || shift < 0)
        return sf_fail(EINVAL, "'%.80s' is not a size: use digits, then K, M, G or T if you like",
                       text);
    if (err || number > (uint64_t)INT64_MAX >> shift)
        return sf_fail(ERANGE, "%.80s is too large a size", text);
    *bytes = number << shift;
    return 0;
}

int sf_parse_blocks(const char *text, uint64_t *blocks)
{
    uint64_t count = 0;
    const bool has_unit = text[strspn(text, "0123456789")] != '\0';
    const int err = has_unit ? sf_parse_size(text, &count)
                             : sf_parse_number(text, INT64_MAX / SF_BLOCK_SIZE, &count);
    if (err)
        return err;
    if (count == 0)
        return sf_fail(EINVAL, "a disk needs at least one block");
    *blocks = has_unit ? sf_ceil_div(count, SF_BLOCK_SIZE) : count;
    return 0;
}

int sf_parse_geometry(const char *text, uint32_t *cylinders, uint32_t *sectors)
{
    const char *rest = text;
    uint64_t first = 0;
    uint64_t second = 0;
    if (!take_digits(&rest, UINT32_MAX, &first) && (*rest == 'x' || *rest == 'X')) {
        rest++;
        if (!take_digits(&rest, UINT32_MAX, &second) && !*rest && first && second) {
            *cylinders = (uint32_t)first;
            *sectors = (uint32_t)second;
            return 0;
        }
    }
    return sf_fail(EINVAL, "'%.80s' is not a geometry: use CYLINDERSxSECTORS, such as 80x16", text);
}

int sf_parse_owner(const char *text, uint32_t *uid, uint32_t *gid)
{
    /* All ones means "no change" to chown, so it is nobody's number. */
    const uint64_t largest = UINT32_MAX - 1;
    const char *rest = text;
    uint64_t user = 0;
    int err = take_digits(&rest, largest, &user);
    uint64_t group = user;
    if (!err && *rest == ':') {
        rest++;
        err = take_digits(&rest, largest, &group);
    }
    if (err || *rest)
        return sf_fail(EINVAL, "'%.80s' is not an owner: use UID or UID:GID, in digits", text);
    *uid = (uint32_t)user;
    *gid = (uint32_t)group;
    return 0;
}
