#include "shell/operands/holes.h"

#include "base/util.h"

#include <unistd.h>

bool has_holes(const struct stat *info)
{
    return S_ISREG(info->st_mode) && info->st_blocks < info->st_size / S_BLKSIZE;
}

ssize_t host_skip_hole(const struct host_file *file, uint64_t *offset, size_t most)
{
    const off_t data = lseek(file->fd, (off_t)*offset, SEEK_DATA);
    if (data < 0 && errno == ENXIO)
        return 0;
    const off_t hole = data < 0 ? -1 : lseek(file->fd, data, SEEK_HOLE);
    if (hole < 0 || lseek(file->fd, data, SEEK_SET) < 0)
        return sf_fail_system("%s", file->path);
    *offset = (uint64_t)data;
    return (ssize_t)sf_min(most, (uint64_t)(hole - data));
}

ssize_t operand_skip_hole(const struct operand *operand, uint64_t *offset, size_t most)
{
    int64_t data = sf_lseek(operand->file, (int64_t)*offset, SEEK_DATA);
    const bool at_end = data == -ENXIO;
    if (at_end)
        data = sf_lseek(operand->file, 0, SEEK_END);
    const int64_t hole = data < 0 || at_end ? data : sf_lseek(operand->file, data, SEEK_HOLE);
    if (hole < 0)
        return operand_failure(operand, (int)hole);
    *offset = (uint64_t)data;
    return (ssize_t)sf_min(most, (uint64_t)(hole - data));
}
