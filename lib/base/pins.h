/* Pins let readers say "I am using this key" without writing to shared memory.
 *
 * A reader pins a key and then checks that the thing is open to readers. A
 * writer closes it to readers and then waits until no pin names the key. One
 * of the two always sees the other. Zeroed is ready. */
#ifndef SF_BASE_PINS_H
#define SF_BASE_PINS_H

#include "base/thread.h"

#include <stdatomic.h>
#include <stdint.h>

enum { SF_PIN_SEATS = 64 };

struct sf_pin {
    char gap[SF_CACHE_LINE];
    _Atomic uint64_t held; /* the key plus 1, or 0 */
};

struct sf_pins {
    atomic_uint last_seat; /* the highest ever taken */
    struct sf_pin seats[SF_PIN_SEATS];
    char gap[SF_CACHE_LINE];
};

struct sf_pin *sf_pin_among_threads(struct sf_pins *pins, uint64_t key);

/* Hold one pin of a set at a time. With every seat taken, this waits for one. */
static inline struct sf_pin *sf_pin(struct sf_pins *pins, uint64_t key)
{
    if (!sf_thread_is_alone())
        return sf_pin_among_threads(pins, key);
    atomic_store_explicit(&pins->seats[0].held, key + 1, memory_order_relaxed);
    return &pins->seats[0];
}

static inline void sf_unpin(struct sf_pin *pin)
{
    atomic_store_explicit(&pin->held, 0, memory_order_release);
}

bool sf_is_pinned(const struct sf_pins *pins, uint64_t key);

/* Waits, without sleeping, for pins that are held only to copy some bytes. */
void sf_wait_unpinned(const struct sf_pins *pins, uint64_t key);

#endif
