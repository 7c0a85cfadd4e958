/* Moving an open file's position. */
#include "base/error.h"
#include "volume/file.h"

#include <stdlib.h>
#include <unistd.h>

static int64_t seek_extent(struct sf_file *file, int64_t offset, int whence)
{
    const int64_t size = sf_file_size(file);
    if (size < 0)
        return size;
    if (offset < 0 || offset >= size)
        return sf_fail_plain(ENXIO);
    if (file->fs->format->seek)
        return file->fs->format->seek(file->fs, file->node, (uint64_t)offset, whence);
    return whence == SEEK_DATA ? offset : size;
}

static int64_t seek_target(struct sf_file *file, int64_t offset, int whence)
{
    if (file->is_directory && (offset != 0 || whence != SEEK_SET))
        return sf_fail(EINVAL, "an open directory can only be rewound");
    if (whence == SEEK_DATA || whence == SEEK_HOLE)
        return seek_extent(file, offset, whence);

    int64_t base = 0;
    if (whence == SEEK_CUR)
        base = (int64_t)file->position;
    else if (whence == SEEK_END)
        base = sf_file_size(file);
    else if (whence != SEEK_SET)
        return sf_fail_plain(EINVAL);
    if (base < 0)
        return base;
    if (offset < -base || offset > INT64_MAX - base)
        return sf_fail(EINVAL, "the offset is out of range");
    return base + offset;
}

int64_t sf_lseek(struct sf_file *file, int64_t offset, int whence)
{
    pthread_mutex_lock(&file->mutex);
    const int64_t target = seek_target(file, offset, whence);
    if (target >= 0) {
        file->position = (uint64_t)target;
        free(file->batch);
        file->batch = NULL;
    }
    pthread_mutex_unlock(&file->mutex);
    return target;
}
