/* Turns a device's operations into requests for a wrapper, and back again. */
#include "device/wrapper.h"

#include "base/util.h"

#include <stdlib.h>

static int submit(struct sf_device *device, struct sf_request request)
{
    struct sf_wrapper *wrapper = (struct sf_wrapper *)device;
    return wrapper->serve(wrapper, request);
}

static int wrapper_read(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                        size_t count, unsigned flags)
{
    const size_t length = sf_parts_length(parts, count);
    return submit(device,
                  (struct sf_request){SF_REQUEST_READ, offset, length, parts, count, flags});
}

static int wrapper_write(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                         size_t count, unsigned flags)
{
    const size_t length = sf_parts_length(parts, count);
    return submit(device,
                  (struct sf_request){SF_REQUEST_WRITE, offset, length, parts, count, flags});
}

static int wrapper_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    return submit(device,
                  (struct sf_request){.kind = SF_REQUEST_ZERO, .offset = offset, .length = length});
}

static int wrapper_flush(struct sf_device *device, unsigned flags)
{
    return submit(device, (struct sf_request){.kind = SF_REQUEST_FLUSH, .flags = flags});
}

static uint64_t wrapper_next_data(struct sf_device *device, uint64_t offset)
{
    const struct sf_wrapper *wrapper = (struct sf_wrapper *)device;
    if (wrapper->hides_holes)
        return offset;
    const uint64_t next = sf_device_next_data(wrapper->below, wrapper->start + offset);
    return sf_min(next - wrapper->start, device->size);
}

static int wrapper_close(struct sf_device *device)
{
    struct sf_device *below = ((struct sf_wrapper *)device)->below;
    free(device);
    return below->ops->close(below);
}

static const struct sf_device_ops WRAPPER_OPS = {
    .read = wrapper_read,
    .write = wrapper_write,
    .zero = wrapper_zero,
    .flush = wrapper_flush,
    .next_data = wrapper_next_data,
    .close = wrapper_close,
};

void *sf_wrapper_push(struct sf_device **device, size_t size, sf_wrapper_serve *serve)
{
    struct sf_wrapper *wrapper = calloc(1, size);
    if (!wrapper)
        return NULL;
    wrapper->device = **device;
    wrapper->device.ops = &WRAPPER_OPS;
    wrapper->below = *device;
    wrapper->serve = serve;
    *device = &wrapper->device;
    return wrapper;
}

int sf_wrapper_pass(struct sf_wrapper *wrapper, struct sf_request request)
{
    struct sf_device *below = wrapper->below;
    const uint64_t offset = wrapper->start + request.offset;
    switch (request.kind) {
    case SF_REQUEST_READ:
        return below->ops->read(below, offset, request.parts, request.count, request.flags);
    case SF_REQUEST_WRITE:
        return below->ops->write(below, offset, request.parts, request.count, request.flags);
    case SF_REQUEST_ZERO:
        return sf_device_zero(below, offset, request.length);
    case SF_REQUEST_FLUSH:
        break;
    }
    return sf_device_flush(below, request.flags);
}
