/* Time that only goes forward. */
#ifndef SF_BASE_CLOCK_H
#define SF_BASE_CLOCK_H

#include <stdint.h>

enum { SF_NS_PER_US = 1000, SF_NS_PER_MS = 1000000, SF_NS_PER_SECOND = 1000000000 };

uint64_t sf_now_ns(void);

/* Sleeps the whole time, signals or not. */
void sf_sleep_us(uint64_t microseconds);

#endif
