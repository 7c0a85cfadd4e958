#include "tools/common/busy_poll.h"

#include "base/clock.h"
#include "base/util.h"

#include <errno.h>

enum { POLL_NS = 150 * 1000, MAX_BACKOFF = 256 };

int busy_poll(struct busy_poll *state, int (*look)(void *context), void *context)
{
    if (state->sleeps_left) {
        state->sleeps_left--;
        return -EAGAIN;
    }
    const uint64_t deadline = sf_now_ns() + POLL_NS;
    int result;
    do
        result = look(context);
    while (result == -EAGAIN && sf_now_ns() < deadline);

    if (result == -EAGAIN) {
        state->sleeps_left = state->backoff;
        state->backoff = (unsigned)sf_min(2 * state->backoff + 1, MAX_BACKOFF);
    } else {
        state->backoff /= 2;
    }
    return result;
}
