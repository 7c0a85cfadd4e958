/* Read-copy-update, from liburcu's "bulletproof" flavour, whose readers need
 * not register.
 *
 * The library is not built for ThreadSanitizer, which therefore cannot see that
 * a grace period comes after every earlier read. The two sf_rcu_order calls
 * tell it just that, and are nothing in any other build. */
#ifndef SF_FORMATS_MESSAGES_RCU_H
#define SF_FORMATS_MESSAGES_RCU_H

#include <urcu/urcu-bp.h>

/* clang-format off */
#define SF_URCU_CALLS(X) \
    X(read_lock) X(read_unlock) X(synchronize_rcu) X(call_rcu) X(get_default_call_rcu_data) \
    X(before_fork) X(after_fork_parent) X(after_fork_child) X(call_rcu_before_fork) \
    X(call_rcu_after_fork_parent) X(call_rcu_after_fork_child)
/* clang-format on */

#define SF_URCU_POINTER(name) __typeof__(urcu_bp_##name) *(name);
extern struct sf_urcu {
    SF_URCU_CALLS(SF_URCU_POINTER)
} sf_urcu;

/* Loads the library, which the calls below need. It is not linked, as every start of the
 * shell would then pay for its constructor. */
int sf_rcu_load(void);

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define SF_THREAD_SANITIZER
#endif
#endif

#if defined(__SANITIZE_THREAD__) || defined(SF_THREAD_SANITIZER)
#include <sanitizer/tsan_interface.h>
#define sf_rcu_order_before() __tsan_release(&sf_urcu)
#define sf_rcu_order_after() __tsan_acquire(&sf_urcu)
#else
#define sf_rcu_order_before() ((void)0)
#define sf_rcu_order_after() ((void)0)
#endif

/* What a reader reaches between these two is not freed until it ends. They nest. */
static inline void sf_rcu_begin_read(void)
{
    sf_urcu.read_lock();
}

static inline void sf_rcu_end_read(void)
{
    sf_rcu_order_before();
    sf_urcu.read_unlock();
}

static inline void sf_rcu_wait_for_readers(void)
{
    sf_urcu.synchronize_rcu();
    sf_rcu_order_after();
}

/* Has a background thread call `release` once the present readers have ended.
 * `release` starts with sf_rcu_order_after(). */
void sf_rcu_retire(struct rcu_head *head, void (*release)(struct rcu_head *head));

#endif
