/* Partition tables. The input is the start of a disk, and again its end. */
#include "base/bytes.h"
#include "base/util.h"
#include "device/wrapper.h"
#include "device/wrappers.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#ifdef HAVE_ZLIB
#include <zlib.h>
#endif

enum { SECTOR = 512, DISK_SIZE = 64 * SECTOR };

static uint8_t image[DISK_SIZE];

/* Without right checksums, a changed GPT would never get past them. */
static void seal_gpt(uint8_t *header)
{
#ifdef HAVE_ZLIB
    const uint64_t table = sf_get_le64(header + 72);
    const uint64_t size = (uint64_t)sf_get_le32(header + 80) * sf_get_le32(header + 84);
    if (table < DISK_SIZE / SECTOR && size <= DISK_SIZE - table * SECTOR)
        sf_put_le32(header + 88, (uint32_t)crc32_z(0, image + table * SECTOR, size));
    sf_put_le32(header + 16, 0);
    sf_put_le32(header + 16,
                (uint32_t)crc32_z(0, header, sf_min(sf_get_le32(header + 12), SECTOR)));
#else
    (void)header;
#endif
}

static int read_image(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                      size_t count, unsigned flags)
{
    (void)flags;
    if (count != 1 || offset > device->size || parts->iov_len > device->size - offset)
        abort();
    memcpy(parts->iov_base, image + offset, parts->iov_len);
    return 0;
}

static int close_image(struct sf_device *device)
{
    (void)device;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct sf_device_ops OPS = {.read = read_image, .close = close_image};
    static const uint32_t NUMBERS[] = {1, 2, 4, 5, 6, 7, UINT32_MAX};
    size = sf_min(size, DISK_SIZE / 2);
    memset(image, 0, sizeof image);
    memcpy(image, data, size);
    memcpy(image + DISK_SIZE - size, data, size);
    seal_gpt(image + SECTOR);

    for (size_t i = 0; i < SF_LENGTH(NUMBERS); i++) {
        struct sf_device whole = {&OPS, DISK_SIZE, true};
        struct sf_device *device = &whole;
        if (sf_wrap_partition(&device, NUMBERS[i]) != 0)
            continue;
        const uint64_t start = ((struct sf_wrapper *)device)->start;
        if (start < SECTOR || start >= DISK_SIZE || device->size == 0 ||
            device->size > DISK_SIZE - start)
            abort();
        device->ops->close(device);
    }
    return 0;
}
