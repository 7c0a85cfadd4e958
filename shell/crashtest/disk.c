#include "shell/crashtest/disk.h"

#include "base/error.h"
#include "base/util.h"
#include "shell/operands/image_copy.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A device that passes requests to one of the copies, which it does not own. */
struct window {
    struct sf_device device;
    struct sf_device *copy;
    struct crash_disk *copies; /* whose log gets the writes; NULL for a view */
    struct sf_disk *running;
    struct crash_write *undo; /* what a view wrote over, the latest first */
};

static int window_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                       size_t count, unsigned flags)
{
    const struct window *window = (const struct window *)device;
    const int err = window->copy->ops->read(window->copy, offset, parts, count, flags);
    for (size_t i = 0; window->running && i < count; i++)
        for (size_t done = 0, piece; done < parts[i].iov_len; done += piece, offset += piece) {
            piece = sf_min(parts[i].iov_len - done, SF_BLOCK_SIZE - offset % SF_BLOCK_SIZE);
            sf_disk_peek_dirty(window->running, offset, (char *)parts[i].iov_base + done, piece);
        }
    return err;
}

/* Logs what the live copy now holds in that range. */
static int log_write(struct crash_disk *copies, uint64_t offset, uint64_t length, bool zeros)
{
    struct crash_write *write = malloc(sizeof *write + (zeros ? 0 : length));
    if (!write)
        return sf_fail_plain(ENOMEM);
    *write = (struct crash_write){.offset = offset, .length = length, .zeros = zeros};
    *copies->end = write;
    copies->end = &write->next;
    return zeros ? 0 : sf_device_read(copies->live, offset, write->bytes, length, 0);
}

static int save_for_undo(struct window *window, uint64_t offset, uint64_t length)
{
    struct crash_write *old = malloc(sizeof *old + length);
    if (!old)
        return sf_fail_plain(ENOMEM);
    *old = (struct crash_write){.next = window->undo, .offset = offset, .length = length};
    window->undo = old;
    return sf_device_read(window->copy, offset, old->bytes, length, 0);
}

static int window_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                        size_t count, unsigned flags)
{
    struct window *window = (struct window *)device;
    const uint64_t end = offset + sf_parts_length(parts, count);
    int err = window->copies ? 0 : save_for_undo(window, offset, end - offset);
    if (!err)
        err = window->copy->ops->write(window->copy, offset, parts, count, flags);
    for (uint64_t next; window->copies && offset < end && !err; offset = next) {
        next = sf_min(end, (offset / SF_BLOCK_SIZE + 1) * SF_BLOCK_SIZE);
        err = log_write(window->copies, offset, next - offset, false);
    }
    return err;
}

static int window_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    const struct window *window = (const struct window *)device;
    if (!window->copies)
        return -ENOTSUP; /* so that the zeros are written, and can be undone */
    const int err = sf_device_zero(window->copy, offset, length);
    return err ? err : log_write(window->copies, offset, length, true);
}

static uint64_t window_next_data(struct sf_device *device, uint64_t offset)
{
    return sf_device_next_data(((const struct window *)device)->copy, offset);
}

static int window_close(struct sf_device *device)
{
    struct window *window = (struct window *)device;
    int err = 0;
    while (window->undo) {
        struct crash_write *old = window->undo;
        if (!err)
            err = sf_device_write(window->copy, old->offset, old->bytes, old->length, 0);
        window->undo = old->next;
        free(old);
    }
    free(window);
    return err;
}

static int open_window(struct window window, const struct sf_options *options,
                       struct sf_disk **disk)
{
    static const struct sf_device_ops ops = {.read = window_read,
                                             .write = window_write,
                                             .zero = window_zero,
                                             .next_data = window_next_data,
                                             .close = window_close};
    struct window *made = malloc(sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    *made = window;
    made->device = (struct sf_device){.ops = &ops, .size = window.copy->size};
    return sf_disk_open_device(&made->device, options, disk);
}

int crash_disk_open_live(struct crash_disk *copies, const struct sf_options *options,
                         struct sf_disk **disk)
{
    /* The copy is already just the partition, and background work would not repeat. */
    struct sf_options own = *options;
    own.offset = own.partition = 0;
    own.read_ahead = own.write_behind_ms = 0;
    return open_window((struct window){.copy = copies->live, .copies = copies}, &own, disk);
}

int crash_disk_open_view(struct crash_disk *copies, struct sf_disk *running, struct sf_disk **disk)
{
    struct sf_options options;
    sf_options_init(&options);
    options.cache_blocks = options.read_ahead = options.write_behind_ms = 0;
    struct sf_device *copy = running ? copies->live : copies->cut;
    return open_window((struct window){.copy = copy, .running = running}, &options, disk);
}

int crash_disk_replay(struct crash_disk *copies, char *where, size_t size)
{
    struct crash_write *write = copies->first;
    if (!write)
        return 0;
    copies->first = write->next;
    if (!copies->first)
        copies->end = &copies->first;

    snprintf(where, size, "%s %" PRIu64, write->zeros ? "erasing from block" : "block",
             write->offset / SF_BLOCK_SIZE);
    const int err =
        write->zeros ? sf_device_zero(copies->cut, write->offset, write->length)
                     : sf_device_write(copies->cut, write->offset, write->bytes, write->length, 0);
    free(write);
    return err ? err : 1;
}

int crash_disk_load(struct crash_disk *copies, const struct shell *shell, uint64_t nblocks)
{
    const uint64_t most_blocks = INT64_MAX / SF_BLOCK_SIZE;
    *copies = (struct crash_disk){.end = &copies->first};
    const int err = image_copy(shell, nblocks, most_blocks, &copies->live);
    return err ? err : image_copy(shell, nblocks, most_blocks, &copies->cut);
}

void crash_disk_free(struct crash_disk *copies)
{
    while (copies->first) {
        struct crash_write *next = copies->first->next;
        free(copies->first);
        copies->first = next;
    }
    if (copies->live)
        copies->live->ops->close(copies->live);
    if (copies->cut)
        copies->cut->ops->close(copies->cut);
}
