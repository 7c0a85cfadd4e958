/* Loads liburcu, and keeps its background thread out of the program's way. */
#include "formats/messages/rcu.h"

#include "base/library.h"
#include "base/util.h"

#include <signal.h>

struct sf_urcu sf_urcu;

#define SYMBOL(name) {"urcu_bp_" #name, &sf_urcu.name},
static const struct sf_symbol SYMBOLS[] = {SF_URCU_CALLS(SYMBOL)};

int sf_rcu_load(void)
{
    static struct sf_library library = {.soname = "liburcu-bp.so.8",
                                        .package = "liburcu8",
                                        .symbols = SYMBOLS,
                                        .count = SF_LENGTH(SYMBOLS)};
    return sf_load_library(&library);
}

/* A thread inherits its mask, and signals are for the program's own threads. */
static void call_with_signals_blocked(void (*start)(void))
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    start();
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void before_fork(void)
{
    sf_urcu.call_rcu_before_fork();
    sf_urcu.before_fork();
}

static void after_fork_in_parent(void)
{
    sf_urcu.after_fork_parent();
    sf_urcu.call_rcu_after_fork_parent();
}

static void after_fork_in_child(void)
{
    sf_urcu.after_fork_child();
    call_with_signals_blocked(sf_urcu.call_rcu_after_fork_child);
}

static void start_thread(void)
{
    (void)sf_urcu.get_default_call_rcu_data();
}

static void prepare(void)
{
    call_with_signals_blocked(start_thread);
    /* A forked child needs a thread of its own, or its unmount would wait for
     * ever. This fails only without memory, and then only children suffer. */
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void sf_rcu_retire(struct rcu_head *head, void (*release)(struct rcu_head *head))
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    sf_rcu_order_before();
    sf_urcu.call_rcu(head, release);
}
