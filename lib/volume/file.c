/* Reading, writing and closing an open file. The right to read or write is checked once, at open.
 */
#include "volume/file.h"

#include "base/error.h"
#include "volume/attributes.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>

void sf_file_free(struct sf_file *file)
{
    struct sf_volume *volume = file->opener.volume;
    sf_open_table_remove(&file->entry);
    sf_node_release(volume, file->node, 1);
    pthread_mutex_destroy(&file->mutex);
    free(file->batch);
    free(file);
    atomic_fetch_sub(&volume->users, 1);
}

int sf_file_close_handle(const struct sf_file *file)
{
    const struct sf_format *format = file->fs->format;
    return format->close && !file->is_directory ? format->close(file->fs, file->node, file->handle)
                                                : 0;
}

int sf_file_check_present(struct sf_file *file)
{
    if (!atomic_load_explicit(&file->entry.is_gone, memory_order_relaxed))
        return 0;
    return sf_fail(ESTALE, "the file was removed, and the %s format keeps no removed files",
                   file->fs->format->name);
}

static int flush(struct sf_file *file, bool durable)
{
    const struct sf_format *format = file->fs->format;
    if (!format->flush || atomic_load(&file->entry.is_gone))
        return 0;
    return format->flush(file->fs, file->node, file->handle, durable);
}

int sf_file_flush(struct sf_file *file)
{
    return mode_writes(file->flags) ? flush(file, false) : 0;
}

int sf_fsync(struct sf_file *file)
{
    return flush(file, true);
}

int sf_close(struct sf_file *file)
{
    if (!file)
        return 0;
    const int flushed = sf_file_flush(file);
    const int closed = sf_file_close_handle(file);
    sf_file_free(file);
    return flushed ? flushed : closed;
}

/* ---- Bytes ---- */

static int check_transfer(struct sf_file *file, bool allowed, size_t length, uint64_t offset)
{
    if (!allowed)
        return sf_fail(EBADF, "the file is open only for %s",
                       mode_writes(file->flags) ? "writing" : "reading");
    if (offset > INT64_MAX || length > INT64_MAX - offset || length > SSIZE_MAX)
        return sf_fail(EINVAL, "the offset is out of range");
    return file->is_directory ? sf_fail_plain(EISDIR) : sf_file_check_present(file);
}

int sf_file_check_writable(struct sf_file *file)
{
    return check_transfer(file, mode_writes(file->flags), 0, 0);
}

ssize_t sf_pread(struct sf_file *file, void *data, size_t length, uint64_t offset)
{
    const int err = check_transfer(file, mode_reads(file->flags), length, offset);
    if (err || length == 0)
        return err;
    return file->fs->format->read(file->fs, file->node, file->handle, data, length, offset);
}

ssize_t sf_read(struct sf_file *file, void *data, size_t length)
{
    pthread_mutex_lock(&file->mutex);
    const ssize_t count = sf_pread(file, data, length, file->position);
    if (count > 0)
        file->position += (uint64_t)count;
    pthread_mutex_unlock(&file->mutex);
    return count;
}

int64_t sf_file_size(struct sf_file *file)
{
    struct stat info;
    const int err = sf_fstat(file, &info);
    return err ? err : info.st_size;
}

static ssize_t write_locked(struct sf_file *file, const void *data, size_t length, uint64_t offset,
                            uint64_t *end)
{
    if (file->flags & O_APPEND) {
        const int64_t size = sf_file_size(file);
        if (size < 0)
            return size;
        offset = (uint64_t)size;
    }
    size_t written = 0;
    int err = sf_drop_privileges(&file->opener, file->node);
    if (!err)
        err = file->fs->format->write(file->fs, file->node, file->handle, data, length, offset,
                                      &written);
    if (written == 0)
        return err;
    *end = offset + written;
    return (ssize_t)written;
}

/* Sets `end` to the offset after the bytes, if it stored any. */
static ssize_t write_at(struct sf_file *file, const void *data, size_t length, uint64_t offset,
                        uint64_t *end)
{
    int err = check_transfer(file, mode_writes(file->flags), length, offset);
    if (err || length == 0)
        return err;
    struct sf_node_lock lock;
    err = sf_lock_nodes(file->opener.volume, file->node, file->node, &lock);
    if (err)
        return err;
    const ssize_t count = write_locked(file, data, length, offset, end);
    sf_unlock_nodes(&lock);
    if (count > 0 && (file->flags & O_DSYNC))
        err = sf_fsync(file);
    return err ? err : count;
}

ssize_t sf_pwrite(struct sf_file *file, const void *data, size_t length, uint64_t offset)
{
    uint64_t end;
    return write_at(file, data, length, offset, &end);
}

ssize_t sf_write(struct sf_file *file, const void *data, size_t length)
{
    pthread_mutex_lock(&file->mutex);
    const ssize_t count = write_at(file, data, length, file->position, &file->position);
    pthread_mutex_unlock(&file->mutex);
    return count;
}

/* ---- The file as a whole ---- */

int sf_fstat(struct sf_file *file, struct stat *info)
{
    const int err = sf_file_check_present(file);
    return err ? err : sf_node_getattr(file->opener.volume, file->node, info);
}

int sf_ftruncate(struct sf_file *file, uint64_t size)
{
    if (!mode_writes(file->flags))
        return sf_fail(EINVAL, "the file is open only for reading");
    const int err = sf_file_check_present(file);
    return err ? err : sf_resize_opened(&file->opener, file->node, size);
}
