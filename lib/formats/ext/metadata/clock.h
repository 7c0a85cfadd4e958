/* The time that changes are stamped with. With SOURCE_DATE_EPOCH set, it is always that. */
#ifndef SF_FORMATS_EXT_METADATA_CLOCK_H
#define SF_FORMATS_EXT_METADATA_CLOCK_H

#include <stdbool.h>
#include <time.h>

struct clock {
    bool fixed;
    time_t seconds;
};

int sf_ext_clock_init(struct clock *clock);
struct timespec sf_ext_now(const struct clock *clock);

#endif
