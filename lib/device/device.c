#include "device/device.h"

#include "base/error.h"
#include "base/util.h"

size_t sf_parts_length(const struct iovec *parts, size_t count)
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += parts[i].iov_len;
    return length;
}

static int write_zeros(struct sf_device *device, uint64_t offset, uint64_t length)
{
    static const char zeros[4096];
    struct iovec parts[SF_IO_MAX_PARTS];
    const uint64_t end = offset + length;
    while ((offset = sf_device_next_data(device, offset)) < end) {
        size_t count = 0;
        uint64_t at = offset;
        for (; count < SF_IO_MAX_PARTS && at < end; at += parts[count++].iov_len)
            parts[count] = sf_part(zeros, sf_min(sizeof zeros, end - at));
        const int err = device->ops->write(device, offset, parts, count, 0);
        if (err)
            return err;
        offset = at;
    }
    return 0;
}

int sf_device_zero(struct sf_device *device, uint64_t offset, uint64_t length)
{
    if (length == 0)
        return 0;
    const int err = device->ops->zero ? device->ops->zero(device, offset, length) : -ENOTSUP;
    return err == -ENOTSUP ? write_zeros(device, offset, length) : err;
}

int sf_device_flush(struct sf_device *device, unsigned flags)
{
    return device->ops->flush ? device->ops->flush(device, flags) : 0;
}

uint64_t sf_device_next_data(struct sf_device *device, uint64_t offset)
{
    if (!device->ops->next_data || offset >= device->size)
        return offset;
    return device->ops->next_data(device, offset);
}
