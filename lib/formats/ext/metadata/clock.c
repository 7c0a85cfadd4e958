/* The time that changes are stamped with. */
#include "formats/ext/metadata/clock.h"

#include "base/error.h"
#include "base/number.h"
#include "libfs.h"

#include <stdlib.h>

int sf_ext_clock_init(struct clock *clock)
{
    const char *text = getenv("SOURCE_DATE_EPOCH");
    uint64_t seconds = 0;
    const bool fixed = text && *text;
    const int err = fixed ? sf_parse_number(text, INT64_MAX, &seconds) : 0;
    if (err)
        return sf_fail(EINVAL, "SOURCE_DATE_EPOCH: %s", sf_error(err));
    *clock = (struct clock){fixed, (time_t)seconds};
    return 0;
}

struct timespec sf_ext_now(const struct clock *clock)
{
    struct timespec now;
    if (clock->fixed || clock_gettime(CLOCK_REALTIME, &now))
        return (struct timespec){.tv_sec = clock->seconds};
    return now;
}
