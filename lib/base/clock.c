#include "base/clock.h"

#include <errno.h>
#include <time.h>

uint64_t sf_now_ns(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_MONOTONIC, &now))
        return 0;
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

void sf_sleep_us(uint64_t microseconds)
{
    struct timespec left = {(time_t)(microseconds / 1000000),
                            (long)(microseconds % 1000000) * 1000};
    while (microseconds && nanosleep(&left, &left) && errno == EINTR)
        continue;
}
