/* Whole blocks, as programs ask for them. */
#include "base/error.h"
#include "disk/disk.h"
#include "disk/state.h"

#include <inttypes.h>

static int check_block(const struct sf_disk *disk, uint64_t block, const void *data)
{
    if (block >= sf_disk_blocks(disk))
        return sf_fail(EINVAL, "block %" PRId64 " is outside a disk of %" PRIu64 " blocks",
                       (int64_t)block, sf_disk_blocks(disk));
    return data ? 0 : sf_fail(EINVAL, "the buffer is null");
}

int sf_disk_read(struct sf_disk *disk, uint64_t block, void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err : sf_disk_read_metadata(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
}

int sf_disk_write(struct sf_disk *disk, uint64_t block, const void *data)
{
    int err = check_block(disk, block, data);
    if (err)
        return err;
    err = sf_disk_write_metadata(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
    struct sf_disk_tenant *tenant = disk->tenant;
    if (tenant)
        tenant->overwritten(tenant, block);
    return err;
}

int sf_disk_read_data(struct sf_disk *disk, uint64_t block, void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err : sf_disk_read_cached(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE);
}

int sf_disk_write_data(struct sf_disk *disk, uint64_t block, const void *data)
{
    const int err = check_block(disk, block, data);
    return err ? err
               : sf_disk_write_cached(disk, block * SF_BLOCK_SIZE, data, SF_BLOCK_SIZE, SF_NO_OWNER,
                                      false);
}
