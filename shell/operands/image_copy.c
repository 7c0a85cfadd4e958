#include "shell/operands/image_copy.h"

#include "base/util.h"
#include "device/remote.h"
#include "disk/disk.h"

#include <inttypes.h>

static int open_blank(uint64_t bytes, uint64_t most_blocks, struct sf_device **copy)
{
    const uint64_t blocks = sf_ceil_div(bytes, SF_BLOCK_SIZE);
    if (blocks > most_blocks)
        return sf_fail(EFBIG, "the disk has %" PRIu64 " blocks, and the limit is %" PRIu64, blocks,
                       most_blocks);
    return sf_memory_device_open(bytes, copy);
}

static int copy_blocks(struct sf_disk *image, struct sf_device *copy)
{
    char block[SF_BLOCK_SIZE];
    int err = 0;
    for (uint64_t at = 0; !err && at < copy->size; at += SF_BLOCK_SIZE) {
        at = sf_disk_next_data(image, at);
        if (at >= copy->size)
            break;
        at -= at % SF_BLOCK_SIZE;
        const size_t length = sf_min(sizeof block, copy->size - at);
        err = sf_disk_read_bulk(image, at, block, length);
        if (!err)
            err = sf_device_write(copy, at, block, length, 0);
    }
    return err;
}

int image_copy(const struct shell *shell, uint64_t nblocks, uint64_t most_blocks,
               struct sf_device **copy)
{
    struct stat info;
    *copy = NULL;
    if (nblocks && !sf_is_remote_disk(shell->image) &&
        (stat(shell->image, &info) ? errno == ENOENT : S_ISREG(info.st_mode) && !info.st_size))
        return open_blank(sf_min(nblocks, UINT64_MAX / SF_BLOCK_SIZE) * SF_BLOCK_SIZE, most_blocks,
                          copy);

    struct sf_options reading;
    sf_options_init(&reading);
    reading.read_only = true;
    reading.cache_blocks = 0;
    reading.offset = shell->options.offset;
    reading.partition = shell->options.partition;
    reading.timeout_ms = shell->options.timeout_ms;
    reading.lock_wait_ms = shell->options.lock_wait_ms;
    struct sf_disk *image = NULL;
    int err = sf_disk_open(shell->image, 0, &reading, &image);
    if (!err)
        err = open_blank(sf_disk_bytes(image), most_blocks, copy);
    if (!err)
        err = copy_blocks(image, *copy);
    (void)sf_disk_close(image); /* nothing was written */
    if (err && *copy) {
        (*copy)->ops->close(*copy);
        *copy = NULL;
    }
    return err;
}
