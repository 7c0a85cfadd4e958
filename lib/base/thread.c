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

/* glibc gives a thread 8 MiB of stack, but musl gives 128 KiB and macOS 512 KiB. */
static int create(pthread_t *thread, void *(*run)(void *), void *argument)
{
    enum { SMALL_STACK = 1 << 20, USUAL_STACK = 8 << 20 };
    pthread_attr_t attributes;
    int errnum = pthread_attr_init(&attributes);
    if (errnum)
        return errnum;
    size_t size;
    if (pthread_attr_getstacksize(&attributes, &size) || size < SMALL_STACK)
        errnum = pthread_attr_setstacksize(&attributes, USUAL_STACK);
    if (!errnum)
        errnum = pthread_create(thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return errnum;
}

int sf_thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    int errnum = pthread_sigmask(SIG_SETMASK, &all, &before);
    if (!errnum) {
        errnum = create(thread, run, argument);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return errnum ? sf_fail(errnum, "cannot start a thread: %s", strerror(errnum)) : 0;
}
