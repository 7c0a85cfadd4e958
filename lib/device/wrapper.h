/* What the wrappers share. Each supplies one function that sees every request,
 * and passes on those that it lets through. */
#ifndef SF_DEVICE_WRAPPER_H
#define SF_DEVICE_WRAPPER_H

#include "device/device.h"

enum sf_request_kind { SF_REQUEST_READ, SF_REQUEST_WRITE, SF_REQUEST_ZERO, SF_REQUEST_FLUSH };

struct sf_request {
    enum sf_request_kind kind;
    uint64_t offset, length; /* both 0 for a flush */
    const struct iovec *parts;
    size_t count;
    unsigned flags;
};

struct sf_wrapper;

typedef int sf_wrapper_serve(struct sf_wrapper *wrapper, struct sf_request request);

/* The first member of each wrapper's own struct, which closing it frees. */
struct sf_wrapper {
    struct sf_device device;
    struct sf_device *below;
    sf_wrapper_serve *serve;
    uint64_t start;   /* where its first byte is on the device below */
    bool hides_holes; /* so that no read is spared */
};

/* Puts a zeroed struct of `size` bytes on top of *device. Returns it, or NULL
 * without memory. */
void *sf_wrapper_push(struct sf_device **device, size_t size, sf_wrapper_serve *serve);

/* Hands a request to the device below. */
int sf_wrapper_pass(struct sf_wrapper *wrapper, struct sf_request request);

#endif
