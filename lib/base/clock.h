/* Time that only goes forward. */
#ifndef SF_BASE_CLOCK_H
#define SF_BASE_CLOCK_H

#include <stdint.h>

uint64_t sf_now_ns(void);

/* Sleeps the whole time, signals or not. */
void sf_sleep_us(uint64_t microseconds);

#endif
