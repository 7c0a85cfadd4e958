/* A window on part of a device. */
#include "base/error.h"
#include "device/wrapper.h"
#include "device/wrappers.h"

#include <inttypes.h>

int sf_wrap_offset(struct sf_device **device, uint64_t offset, uint64_t length)
{
    const uint64_t size = (*device)->size;
    if (offset >= size)
        return sf_fail(EINVAL,
                       "offset %" PRIu64 " is past the last of the image's %" PRIu64 " bytes",
                       offset, size);
    if (length > size - offset)
        return sf_fail(
            EINVAL, "%" PRIu64 " bytes from offset %" PRIu64 " do not fit in the image's %" PRIu64,
            length, offset, size);

    struct sf_wrapper *window = sf_wrapper_push(device, sizeof *window, sf_wrapper_pass);
    if (!window)
        return sf_fail_plain(ENOMEM);
    window->start = offset;
    window->device.size = length;
    return 0;
}
