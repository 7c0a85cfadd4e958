#include "formats/fs1920/readahead.h"

#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/inode.h"

void sf_fs1920_read_ahead(struct fs1920 *fs, const struct fs1920_inode *inode, uint32_t from,
                          uint32_t to)
{
    const uint64_t tag = (uint64_t)inode->inumber << 32;
    const uint64_t last_end =
        atomic_exchange(&fs->read_ends[inode->inumber % FS1920_READERS_FOLLOWED], tag | to);
    const bool sequential = from == 0 || last_end == (tag | from);
    const uint32_t next = (uint32_t)sf_ceil_div(to, SF_BLOCK_SIZE);
    if (!sequential || sf_ceil_div(from, SF_BLOCK_SIZE) == next)
        return;
    const uint32_t end = (uint32_t)sf_min(inode->count, next + sf_disk_read_ahead(fs->base.disk));
    for (uint32_t index = next, run; index < end; index += run) {
        run = sf_fs1920_run_length(inode, index, end);
        sf_disk_prefetch(fs->base.disk, inode->blocks[index], run);
    }
}
