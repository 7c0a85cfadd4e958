/* A device in RAM. */
#include "base/error.h"
#include "base/util.h"
#include "device/device.h"
#include "host/machine.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Scans skip the zones that were never written. */
enum { ZONE = 64 * 1024 };

struct memory {
    struct sf_device device;
    char *bytes;
    atomic_bool written[];
};

static int memory_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                       size_t count, unsigned flags)
{
    (void)flags;
    const struct memory *memory = (const struct memory *)device;
    for (size_t i = 0; i < count; offset += parts[i++].iov_len)
        memcpy(parts[i].iov_base, memory->bytes + offset, parts[i].iov_len);
    return 0;
}

static int memory_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                        size_t count, unsigned flags)
{
    (void)flags;
    struct memory *memory = (struct memory *)device;
    const uint64_t end = offset + sf_parts_length(parts, count);
    for (uint64_t zone = offset / ZONE; zone * ZONE < end; zone++)
        atomic_store_explicit(&memory->written[zone], true, memory_order_relaxed);
    for (size_t i = 0; i < count; offset += parts[i++].iov_len)
        memcpy(memory->bytes + offset, parts[i].iov_base, parts[i].iov_len);
    return 0;
}

/* Whole pages go back to the host, which gives zeros for them. */
static int memory_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    const struct memory *memory = (const struct memory *)device;
    const uint64_t page = (uint64_t)getpagesize();
    const uint64_t head = sf_min(length, (page - offset % page) % page);
    const uint64_t tail = (length - head) % page;
    const uint64_t middle = length - head - tail;
    memset(memory->bytes + offset, 0, head);
    memset(memory->bytes + offset + head + middle, 0, tail);
    return middle && sf_host_zero_pages(memory->bytes + offset + head, middle) ? -ENOTSUP : 0;
}

static uint64_t memory_next_data(struct sf_device *device, uint64_t offset)
{
    const struct memory *memory = (const struct memory *)device;
    while (offset < device->size && !memory->written[offset / ZONE])
        offset = (offset / ZONE + 1) * ZONE;
    return sf_min(offset, device->size);
}

static int memory_close(struct sf_device *device)
{
    struct memory *memory = (struct memory *)device;
    const int err = munmap(memory->bytes, sf_max(device->size, 1)) ? sf_fail_plain(errno) : 0;
    free(memory);
    return err;
}

int sf_memory_device_open(uint64_t size, struct sf_device **device)
{
    static const struct sf_device_ops ops = {.read = memory_read,
                                             .write = memory_write,
                                             .zero = memory_zero,
                                             .next_data = memory_next_data,
                                             .close = memory_close};
    struct memory *memory = calloc(1, sizeof *memory + (size / ZONE + 1) * sizeof(atomic_bool));
    if (!memory)
        return sf_fail_plain(ENOMEM);
    memory->device = (struct sf_device){.ops = &ops, .size = size};
    memory->bytes = mmap(NULL, sf_max(size, 1), PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory->bytes == MAP_FAILED) {
        free(memory);
        return sf_fail(ENOMEM, "no memory for a disk of %" PRIu64 " bytes", size);
    }
    *device = &memory->device;
    return 0;
}
