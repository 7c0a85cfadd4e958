/* Belady's policy, on a heap of slots with the furthest next use on top. */
#include "tools/cachesim/model/opt.h"

#include "base/error.h"
#include "base/slotmap.h"

#include <stdlib.h>

struct entry {
    uint32_t next_use;
    uint32_t slot;
};

struct opt {
    uint32_t foretold;
    uint32_t count;
    uint32_t *place_of;  /* by slot: where it is in the heap */
    struct entry heap[]; /* and after it, `place_of` */
};

static void *opt_create(uint32_t capacity, uint64_t seed)
{
    (void)seed;
    struct opt *opt = malloc(sizeof *opt + capacity * (sizeof(struct entry) + sizeof(uint32_t)));
    if (opt)
        *opt = (struct opt){.place_of = (uint32_t *)&opt->heap[capacity]};
    return opt;
}

static void put(struct opt *opt, size_t place, struct entry entry)
{
    opt->heap[place] = entry;
    opt->place_of[entry.slot] = (uint32_t)place;
}

/* Fills the hole at `place` with `entry`, moved up or down to where it belongs. */
static void settle(struct opt *opt, size_t place, struct entry entry)
{
    for (; place > 0 && opt->heap[(place - 1) / 2].next_use < entry.next_use;
         place = (place - 1) / 2)
        put(opt, place, opt->heap[(place - 1) / 2]);

    for (size_t child; (child = 2 * place + 1) < opt->count; place = child) {
        if (child + 1 < opt->count && opt->heap[child + 1].next_use > opt->heap[child].next_use)
            child++;
        if (opt->heap[child].next_use <= entry.next_use)
            break;
        put(opt, place, opt->heap[child]);
    }
    put(opt, place, entry);
}

static void opt_insert(void *state, uint32_t slot, uint64_t block)
{
    (void)block;
    struct opt *opt = state;
    settle(opt, opt->count++, (struct entry){opt->foretold, slot});
}

static void opt_hit(void *state, uint32_t slot)
{
    struct opt *opt = state;
    settle(opt, opt->place_of[slot], (struct entry){opt->foretold, slot});
}

static void opt_remove(void *state, uint32_t slot)
{
    struct opt *opt = state;
    const struct entry last = opt->heap[--opt->count];
    if (last.slot != slot)
        settle(opt, opt->place_of[slot], last);
}

static uint32_t opt_evict(void *state, uint64_t incoming)
{
    (void)incoming;
    struct opt *opt = state;
    const uint32_t victim = opt->heap[0].slot;
    opt_remove(opt, victim);
    return victim;
}

const struct sf_policy sim_policy_opt = {
    .name = "opt",
    .create = opt_create,
    .destroy = free,
    .insert = opt_insert,
    .hit = opt_hit,
    .evict = opt_evict,
    .remove = opt_remove,
};

void sim_opt_foretell(void *state, uint32_t next_use)
{
    ((struct opt *)state)->foretold = next_use;
}

/* From the end of the trace, so that each block's next use is already known. */
static uint32_t walk_backwards(const struct sim_event *events, uint32_t count, uint32_t *next_use,
                               struct sf_slotmap *seen, uint32_t *upcoming)
{
    uint32_t blocks = 0;
    uint32_t next_reset = SIM_NEVER;
    for (uint32_t position = count; position-- > 0;) {
        const struct sim_event event = events[position];
        uint32_t use = SIM_NEVER;
        if (event.kind == SIM_RESET) {
            next_reset = position;
        } else {
            uint32_t slot = sf_slotmap_find(seen, event.block);
            if (slot == SF_NO_SLOT)
                sf_slotmap_add(seen, slot = blocks++, event.block);
            else if (upcoming[slot] < next_reset)
                use = upcoming[slot];
            /* Nothing is gained by keeping a block until it is dropped or fetched anyway. */
            upcoming[slot] = event.kind == SIM_REQUEST ? position : SIM_NEVER;
        }
        if (next_use)
            next_use[position] = use;
    }
    return blocks;
}

int sim_survey(const struct sim_event *events, uint32_t count, uint32_t *next_use, uint32_t *blocks)
{
    struct sf_slotmap seen;
    uint32_t *upcoming = calloc(count, sizeof *upcoming);
    const bool has_memory = sf_slotmap_init(&seen, count) && upcoming;
    if (has_memory)
        *blocks = walk_backwards(events, count, next_use, &seen, upcoming);
    sf_slotmap_destroy(&seen);
    free(upcoming);
    return has_memory ? 0
                      : sf_fail(ENOMEM, "there is no memory to survey so long a trace; give "
                                        "--size, and a --policy without opt");
}
