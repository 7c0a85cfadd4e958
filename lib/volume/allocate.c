/* sf_fallocate: the format's own operation, or else the same effect by writing zeros. */
#include "base/error.h"
#include "base/util.h"
#include "volume/attributes.h"
#include "volume/file.h"
#include "volume/rules.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { ZEROS_SIZE = 256 * 1024 };

static int write_zeros(struct sf_file *file, uint64_t from, uint64_t to)
{
    if (from >= to)
        return 0;
    void *zeros = calloc(1, sf_min(to - from, ZEROS_SIZE));
    int err = zeros ? 0 : sf_fail_plain(ENOMEM);
    for (size_t written = 0; !err && from < to; from += written)
        err = file->fs->format->write(file->fs, file->node, file->handle, zeros,
                                      sf_min(to - from, ZEROS_SIZE), from, &written);
    free(zeros);
    return err;
}

/* Moves `at` to the next data or hole, but not past `limit`. */
static int seek_within(struct sf_file *file, uint64_t *at, int whence, uint64_t limit)
{
    if (*at >= limit)
        return 0;
    int64_t found = whence == SEEK_DATA ? (int64_t)*at : -ENXIO;
    if (file->fs->format->seek)
        found = file->fs->format->seek(file->fs, file->node, *at, whence);
    if (found < 0 && found != -ENXIO)
        return (int)found;
    *at = found < 0 ? limit : sf_min((uint64_t)found, limit);
    return 0;
}

/* Within the file's size, writes zeros over its data (SEEK_DATA) or into its holes (SEEK_HOLE). */
static int zero_each(struct sf_file *file, int kind, uint64_t from, uint64_t to)
{
    int err = 0;
    while (!err && from < to) {
        err = seek_within(file, &from, kind, to);
        uint64_t end = from;
        if (!err)
            err = seek_within(file, &end, kind == SEEK_DATA ? SEEK_HOLE : SEEK_DATA, to);
        if (!err)
            err = write_zeros(file, from, end);
        from = end;
    }
    return err;
}

/* If the zeros do not all fit, the file gets its old size back. */
static int grow(struct sf_file *file, const struct stat *old, uint64_t from, uint64_t to)
{
    const int err = write_zeros(file, sf_max(from, (uint64_t)old->st_size), to);
    if (err && file->fs->format->setattr)
        (void)file->fs->format->setattr(file->fs, file->node, old, SF_SET_SIZE);
    return err;
}

static int emulate(struct sf_file *file, unsigned mode, uint64_t from, uint64_t to)
{
    struct stat old;
    int err = sf_fstat(file, &old);
    if (err)
        return err;
    const uint64_t size = (uint64_t)old.st_size;
    const uint64_t inside = sf_min(to, size);
    const bool clears = mode & (SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_ZERO_RANGE);
    /* A server would put the zeros at the end of the file. */
    if (sf_is_volatile(file->fs) && (file->flags & O_APPEND) && (clears || from > size))
        return sf_fail(ENOTSUP, "the file is open for appending");
    if (mode & SF_ALLOCATE_PUNCH_HOLE)
        return zero_each(file, SEEK_DATA, from, inside);
    if ((mode & SF_ALLOCATE_KEEP_SIZE) && to > size)
        return sf_fail_lacking(file->fs, ENOTSUP, "way to reserve space past the end of a file");

    /* Growing comes first, so that no data is cleared if the range does not fit. */
    err = grow(file, &old, from, to);
    if (err)
        return err;
    return clears ? write_zeros(file, from, inside) : zero_each(file, SEEK_HOLE, from, inside);
}

static int check_request(unsigned mode, uint64_t offset, uint64_t length)
{
    if (length == 0 || length > INT64_MAX || offset > INT64_MAX)
        return sf_fail(EINVAL, "the range is empty or negative");
    const unsigned action = mode & ~(unsigned)SF_ALLOCATE_KEEP_SIZE;
    if (action && action != SF_ALLOCATE_ZERO_RANGE &&
        mode != (SF_ALLOCATE_PUNCH_HOLE | SF_ALLOCATE_KEEP_SIZE))
        return sf_fail(ENOTSUP, "fallocate mode %#x is not supported", mode);
    return length > INT64_MAX - offset ? sf_fail_plain(EFBIG) : 0;
}

int sf_fallocate(struct sf_file *file, unsigned mode, uint64_t offset, uint64_t length)
{
    struct sf_fs *fs = file->fs;
    struct sf_node_lock lock;
    int err = check_request(mode, offset, length);
    if (!err)
        err = sf_file_check_writable(file);
    if (!err)
        err = sf_lock_nodes(file->opener.volume, file->node, file->node, &lock);
    if (err)
        return err;
    err = sf_drop_privileges(&file->opener, file->node);
    if (!err)
        err = fs->format->allocate ? fs->format->allocate(fs, file->node, mode, offset, length)
                                   : emulate(file, mode, offset, offset + length);
    sf_unlock_nodes(&lock);
    return !err && (file->flags & O_DSYNC) ? sf_fsync(file) : err;
}
