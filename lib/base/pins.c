#include "base/pins.h"

#include <sched.h>

struct sf_pin *sf_pin_among_threads(struct sf_pins *pins, uint64_t key)
{
    for (unsigned number = sf_thread_number();; number++) {
        const unsigned seat = number % SF_PIN_SEATS;
        /* Writers look only this far, so it is raised before the pin is set. */
        unsigned last = atomic_load(&pins->last_seat);
        while (last < seat && !atomic_compare_exchange_weak(&pins->last_seat, &last, seat))
            continue;

        uint64_t empty = 0;
        if (atomic_compare_exchange_strong(&pins->seats[seat].held, &empty, key + 1))
            return &pins->seats[seat];
        if (seat == SF_PIN_SEATS - 1)
            sched_yield();
    }
}

bool sf_is_pinned(const struct sf_pins *pins, uint64_t key)
{
    const unsigned last = atomic_load(&pins->last_seat);
    for (unsigned seat = 0; seat <= last; seat++)
        if (atomic_load(&pins->seats[seat].held) == key + 1)
            return true;
    return false;
}

void sf_wait_unpinned(const struct sf_pins *pins, uint64_t key)
{
    while (sf_is_pinned(pins, key))
        sched_yield();
}
