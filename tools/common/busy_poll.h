/* Busy polling: looking for a request for a moment before going to sleep.
 *
 * A client sends its next request as soon as it has an answer, and waking a
 * thread costs more than most requests do. But on a busy machine or with one
 * core, polling only delays the client. So each time that it is in vain,
 * the next try is further off. */
#ifndef SF_TOOLS_COMMON_BUSY_POLL_H
#define SF_TOOLS_COMMON_BUSY_POLL_H

/* Starts as zeros, and serves one thread at a time. */
struct busy_poll {
    unsigned backoff;
    unsigned sleeps_left; /* waits to sleep through before trying again */
};

/* Returns the first result of `look` that is not -EAGAIN, or -EAGAIN for "go to sleep". */
int busy_poll(struct busy_poll *state, int (*look)(void *context), void *context);

#endif
