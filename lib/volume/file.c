/* Open files and directories. The right to read or write is checked once, at open. */
#include "volume/file.h"

#include "base/error.h"
#include "volume/attributes.h"
#include "volume/rules.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static bool reads(int flags)
{
    return (flags & O_ACCMODE) != O_WRONLY;
}

static bool writes(int flags)
{
    return (flags & O_ACCMODE) != O_RDONLY;
}

static int check_open(const struct sf_caller *caller, sf_node node, const struct stat *info,
                      int flags)
{
    const bool changes = writes(flags) || (flags & O_TRUNC);
    if ((flags & O_DIRECTORY) && !S_ISDIR(info->st_mode))
        return sf_fail_plain(ENOTDIR);
    if (S_ISLNK(info->st_mode))
        return sf_fail_plain(ELOOP);
    if (S_ISDIR(info->st_mode) && changes)
        return sf_fail_plain(EISDIR);

    const unsigned want = (reads(flags) ? R_OK : 0U) | (changes ? W_OK : 0U);
    int err = changes ? sf_check_writable(caller->volume->fs) : 0;
    if (!err && !(flags & O_CREAT))
        err = sf_check_access(caller, node, info, want);
    if (!err && !S_ISREG(info->st_mode) && !S_ISDIR(info->st_mode))
        err = sf_fail(ENXIO, "a device, FIFO or socket has no contents on the volume");
    return err;
}

static int new_file(const struct sf_caller *caller, sf_node node, int flags, struct sf_file **made)
{
    const size_t groups_size = caller->user.ngroups * sizeof(gid_t);
    struct sf_file *file = malloc(sizeof *file + groups_size);
    if (!file)
        return sf_fail_plain(ENOMEM);
    *file = (struct sf_file){.opener = *caller,
                             .fs = caller->volume->fs,
                             .node = node,
                             .flags = flags,
                             .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (groups_size)
        memcpy(file->groups, caller->user.groups, groups_size);
    file->opener.user.groups = file->groups;

    const int err = sf_open_table_add(caller->volume, node, &file->entry);
    if (err) {
        free(file);
        return err;
    }
    sf_node_hold(caller->volume, node);
    atomic_fetch_add(&caller->volume->users, 1);
    *made = file;
    return 0;
}

static void free_file(struct sf_file *file)
{
    struct sf_volume *volume = file->opener.volume;
    sf_open_table_remove(&file->entry);
    sf_node_release(volume, file->node, 1);
    pthread_mutex_destroy(&file->mutex);
    free(file->batch);
    free(file);
    atomic_fetch_sub(&volume->users, 1);
}

static int close_handle(const struct sf_file *file)
{
    const struct sf_format *format = file->fs->format;
    return format->close && !file->is_directory ? format->close(file->fs, file->node, file->handle)
                                                : 0;
}

static int open_handle(struct sf_file *file)
{
    const struct sf_format *format = file->fs->format;
    const int flags = file->flags;
    if ((writes(flags) || (flags & O_TRUNC)) && !format->write)
        return sf_fail(EACCES, "the %s format's files cannot be written", format->name);

    /* Where others change the files too, only the format can open and empty one at once. */
    if (format->open && sf_is_volatile(file->fs))
        return format->open(file->fs, file->node, flags & ~O_EXCL, &file->handle);
    int err = 0;
    if (format->open)
        err = format->open(file->fs, file->node, flags & ~(O_TRUNC | O_EXCL), &file->handle);
    if (err || !(flags & O_TRUNC) || (flags & O_CREAT))
        return err;
    err = sf_resize_opened(&file->opener, file->node, 0);
    if (err)
        close_handle(file);
    return err;
}

int sf_node_open(const struct sf_caller *caller, sf_node node, int flags, struct sf_file **file)
{
    if ((flags & O_ACCMODE) == O_ACCMODE)
        return sf_fail_plain(EINVAL);
    struct stat info;
    struct sf_file *opened;
    int err = sf_node_getattr(caller->volume, node, &info);
    if (!err)
        err = check_open(caller, node, &info, flags);
    if (!err)
        err = new_file(caller, node, flags, &opened);
    if (err)
        return err;

    opened->is_directory = S_ISDIR(info.st_mode);
    err = opened->is_directory ? 0 : open_handle(opened);
    if (err)
        free_file(opened);
    else
        *file = opened;
    return err;
}

static int check_present(struct sf_file *file)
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
    return writes(file->flags) ? flush(file, false) : 0;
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
    const int closed = close_handle(file);
    free_file(file);
    return flushed ? flushed : closed;
}

/* ---- Bytes ---- */

static int check_transfer(struct sf_file *file, bool allowed, size_t length, uint64_t offset)
{
    if (!allowed)
        return sf_fail(EBADF, "the file is open only for %s",
                       writes(file->flags) ? "writing" : "reading");
    if (offset > INT64_MAX || length > INT64_MAX - offset || length > SSIZE_MAX)
        return sf_fail(EINVAL, "the offset is out of range");
    return file->is_directory ? sf_fail_plain(EISDIR) : check_present(file);
}

int sf_file_check_writable(struct sf_file *file)
{
    return check_transfer(file, writes(file->flags), 0, 0);
}

ssize_t sf_pread(struct sf_file *file, void *data, size_t length, uint64_t offset)
{
    const int err = check_transfer(file, reads(file->flags), length, offset);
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

static int64_t size_of(struct sf_file *file)
{
    struct stat info;
    const int err = sf_fstat(file, &info);
    return err ? err : info.st_size;
}

static ssize_t write_locked(struct sf_file *file, const void *data, size_t length, uint64_t offset,
                            uint64_t *end)
{
    if (file->flags & O_APPEND) {
        const int64_t size = size_of(file);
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
    int err = check_transfer(file, writes(file->flags), length, offset);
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

static int64_t seek_extent(struct sf_file *file, int64_t offset, int whence)
{
    const int64_t size = size_of(file);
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
        base = size_of(file);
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

/* ---- The file as a whole ---- */

int sf_fstat(struct sf_file *file, struct stat *info)
{
    const int err = check_present(file);
    return err ? err : sf_node_getattr(file->opener.volume, file->node, info);
}

int sf_ftruncate(struct sf_file *file, uint64_t size)
{
    if (!writes(file->flags))
        return sf_fail(EINVAL, "the file is open only for reading");
    const int err = check_present(file);
    return err ? err : sf_resize_opened(&file->opener, file->node, size);
}

int sf_flock(struct sf_file *file, int operation)
{
    const int lock = operation & ~LOCK_NB;
    if (lock != LOCK_SH && lock != LOCK_EX && lock != LOCK_UN)
        return sf_fail_plain(EINVAL);
    const int err = check_present(file);
    if (err)
        return err;
    if (file->fs->format->lock)
        return file->fs->format->lock(file->fs, file->node, file->handle, operation);
    return sf_open_table_flock(&file->entry, operation);
}

int sf_file_control(struct sf_file *file, unsigned request, void *data)
{
    if (!file->fs->format->control || file->is_directory)
        return sf_fail_plain(ENOTTY);
    return file->fs->format->control(file->fs, file->node, request, data);
}
