#include "base/thread.h"

#include "base/error.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>

_Thread_local unsigned sf_thread_ticket;

unsigned sf_thread_take_ticket(void)
{
    static atomic_uint taken;
    sf_thread_ticket = atomic_fetch_add(&taken, 1) + 1;
    return sf_thread_ticket;
}

int sf_thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    int errnum = pthread_sigmask(SIG_SETMASK, &all, &before);
    if (!errnum) {
        errnum = pthread_create(thread, NULL, run, argument);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return errnum ? sf_fail(errnum, "cannot start a thread: %s", strerror(errnum)) : 0;
}
