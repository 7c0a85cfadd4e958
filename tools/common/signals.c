#include "tools/common/signals.h"

#include "base/error.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int caught;

/* A signal that comes just before a system call does not interrupt it, so an
 * alarm goes on interrupting until the program has ended. */
static void remember(int signum)
{
    if (!caught || (caught == SIGINT && signum != SIGALRM))
        caught = signum;
    alarm(1);
}

/* Without SA_RESTART, so that a wait for input ends. */
static void handle(int signum, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler};
    sigfillset(&action.sa_mask);
    sigaction(signum, &action, NULL);
}

static bool is_ignored(int signum)
{
    struct sigaction action;
    return sigaction(signum, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

void signals_catch(void)
{
    handle(SIGALRM, remember);
    handle(SIGINT, remember);
    handle(SIGTERM, remember);
    handle(SIGPIPE, remember);
    if (!is_ignored(SIGHUP)) /* as under nohup */
        handle(SIGHUP, remember);

    /* A host file that reaches its size limit is an error like any other. */
    handle(SIGXFSZ, SIG_IGN);
}

bool signals_came(void)
{
    return caught != 0;
}

int signals_check(void)
{
    return caught ? sf_fail(EINTR, "interrupted") : 0;
}

bool signals_take_interrupt(void)
{
    int expected = SIGINT;
    if (!atomic_compare_exchange_strong(&caught, &expected, 0))
        return false;
    alarm(0);
    return true;
}

void signals_obey(void)
{
    const int signum = caught;
    if (!signum)
        return;
    handle(signum, SIG_DFL);
    raise(signum);
}
