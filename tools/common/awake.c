#include "tools/common/awake.h"

#include "base/clock.h"
#include "base/util.h"

#include <errno.h>

enum { AWAKE_NS = 150 * 1000, MAX_BACKOFF = 256 };

int stay_awake(struct awake *awake, int (*look)(void *context), void *context)
{
    if (awake->naps_left) {
        awake->naps_left--;
        return -EAGAIN;
    }
    const uint64_t deadline = sf_now_ns() + AWAKE_NS;
    int result;
    do
        result = look(context);
    while (result == -EAGAIN && sf_now_ns() < deadline);

    if (result == -EAGAIN) {
        awake->naps_left = awake->backoff;
        awake->backoff = (unsigned)sf_min(2 * awake->backoff + 1, MAX_BACKOFF);
    } else {
        awake->backoff /= 2;
    }
    return result;
}
