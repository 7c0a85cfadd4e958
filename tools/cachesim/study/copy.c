#include "tools/cachesim/study/copy.h"

#include "base/error.h"
#include "base/io.h"
#include "base/util.h"
#include "tools/cachesim/model/prefetch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* An event is stored in 32 bits: its block's number, and below that its kind. */
enum { KIND_BITS = 3, MOST_BLOCKS = 1 << (32 - KIND_BITS), FIRST_ROOM = 4096 };

#define WAY_OUT "give --size, and a --policy without opt"

static enum sim_kind kind_of(uint32_t stored)
{
    return (enum sim_kind)(stored & ((1 << KIND_BITS) - 1));
}

static int grow(struct sim_copy *copy)
{
    if (copy->room == MOST_BLOCKS)
        return sf_fail(E2BIG, "it has over %d different blocks; " WAY_OUT, MOST_BLOCKS);
    const uint32_t room = copy->room ? 2 * copy->room : FIRST_ROOM;
    struct sf_slotmap numbers;
    if (!sf_slotmap_init(&numbers, room)) {
        sf_slotmap_destroy(&numbers);
        return sf_fail(ENOMEM, "there is no memory for so many different blocks; " WAY_OUT);
    }
    for (uint32_t number = 0; number < copy->blocks; number++)
        sf_slotmap_add(&numbers, number, copy->numbers.entries[number].key);
    sf_slotmap_destroy(&copy->numbers);
    copy->numbers = numbers;
    copy->room = room;
    return 0;
}

int sim_copy_open(struct sim_copy *copy)
{
    *copy = (struct sim_copy){.fd = sf_open_temporary()};
    return copy->fd < 0 ? copy->fd : grow(copy);
}

static void end_adding(struct sim_copy *copy)
{
    if (copy->fd >= 0)
        close(copy->fd);
    sf_slotmap_destroy(&copy->numbers);
    copy->fd = -1;
    copy->numbers = (struct sf_slotmap){0};
}

void sim_copy_close(struct sim_copy *copy)
{
    end_adding(copy);
    if (copy->events)
        munmap(copy->events, copy->count * sizeof *copy->events);
    free(copy->next);
    free(copy->is_next_request);
}

/* Returns how many it stored: a drop of a block that was never seen changes nothing. */
static ssize_t pack(struct sim_copy *copy, const struct sim_event *events, size_t count,
                    uint32_t *stored)
{
    ssize_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + SIM_AHEAD < count)
            sim_prefetch_hashed(&copy->numbers, &events[i]);
        const struct sim_event event = events[i];
        uint32_t number =
            event.kind == SIM_RESET ? 0 : sf_slotmap_find(&copy->numbers, event.block);
        if (number == SF_NO_SLOT && event.kind == SIM_DROP)
            continue;
        if (number == SF_NO_SLOT) {
            const int err = copy->blocks == copy->room ? grow(copy) : 0;
            if (err)
                return err;
            sf_slotmap_add(&copy->numbers, number = copy->blocks++, event.block);
        }
        stored[kept++] = number << KIND_BITS | event.kind;
    }
    return kept;
}

int sim_copy_add(struct sim_copy *copy, const struct sim_event *events, size_t count)
{
    uint32_t stored[8 * SIM_COPY_BATCH];
    for (size_t done = 0; done < count; done += SF_LENGTH(stored)) {
        const ssize_t kept =
            pack(copy, events + done, sf_min(SF_LENGTH(stored), count - done), stored);
        if (kept < 0)
            return (int)kept;
        if ((uint64_t)kept >= SIM_NEVER - copy->count)
            return sf_fail(E2BIG, "it has over %" PRIu32 " events; " WAY_OUT, SIM_NEVER - 1);
        const int err = sf_write_fully(copy->fd, stored, (size_t)kept * sizeof *stored);
        if (err)
            return sf_fail(-err, "cannot write a temporary file in %s: %s",
                           sf_temporary_directory(), sf_error(err));
        copy->count += (uint32_t)kept;
    }
    return 0;
}

/* From the end of the trace, so that each block's next event is already known. */
static int find_future(struct sim_copy *copy)
{
    struct upcoming {
        uint32_t position; /* 0 for none, as the first event is no block's next */
        bool is_request;
    } *upcoming = calloc(copy->blocks, sizeof *upcoming);
    copy->next = calloc(copy->count, sizeof *copy->next);
    copy->is_next_request = calloc(copy->count, sizeof *copy->is_next_request);
    if (!upcoming || !copy->next || !copy->is_next_request) {
        free(upcoming);
        return sf_fail(ENOMEM, "there is no memory for opt on so long a trace");
    }

    uint32_t next_reset = SIM_NEVER;
    for (uint32_t position = copy->count; position-- > 0;) {
        const enum sim_kind kind = kind_of(copy->events[position]);
        if (kind == SIM_RESET) {
            next_reset = position;
            continue;
        }
        struct upcoming *next = &upcoming[copy->events[position] >> KIND_BITS];
        const bool has_next = next->position && next->position < next_reset;
        copy->next[position] = has_next ? next->position : SIM_NEVER;
        copy->is_next_request[position] = next->is_request;
        *next = (struct upcoming){position, sim_is_request(kind)};
    }
    free(upcoming);
    return 0;
}

int sim_copy_seal(struct sim_copy *copy, bool needs_future)
{
    void *events =
        mmap(NULL, copy->count * sizeof *copy->events, PROT_READ, MAP_SHARED, copy->fd, 0);
    if (events == MAP_FAILED)
        return sf_fail_system("cannot map a temporary file");
    copy->events = events;
    end_adding(copy);
    return needs_future ? find_future(copy) : 0;
}

struct sim_batch sim_copy_batch(const struct sim_copy *copy, uint32_t position,
                                struct sim_event events[SIM_COPY_BATCH])
{
    const size_t count = sf_min(SIM_COPY_BATCH, copy->count - position);
    const uint32_t *stored = copy->events + position;
    for (size_t i = 0; i < count; i++)
        events[i] = (struct sim_event){stored[i] >> KIND_BITS, kind_of(stored[i])};
    if (!copy->next)
        return (struct sim_batch){.events = events, .count = count};
    return (struct sim_batch){events, count, copy->next + position,
                              copy->is_next_request + position};
}
