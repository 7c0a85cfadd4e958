/* Opening a file or a directory, and the locks and ioctls that belong to one open. */
#include "base/error.h"
#include "volume/attributes.h"
#include "volume/file.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static int check_open(const struct sf_caller *caller, sf_node node, const struct stat *info,
                      int flags)
{
    const bool changes = mode_writes(flags) || (flags & O_TRUNC);
    if ((flags & O_DIRECTORY) && !S_ISDIR(info->st_mode))
        return sf_fail_plain(ENOTDIR);
    if (S_ISLNK(info->st_mode))
        return sf_fail_plain(ELOOP);
    if (S_ISDIR(info->st_mode) && changes)
        return sf_fail_plain(EISDIR);

    const unsigned want = (mode_reads(flags) ? R_OK : 0U) | (changes ? W_OK : 0U);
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

static int open_handle(struct sf_file *file)
{
    const struct sf_format *format = file->fs->format;
    const int flags = file->flags;
    if ((mode_writes(flags) || (flags & O_TRUNC)) && !format->write)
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
        sf_file_close_handle(file);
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
        sf_file_free(opened);
    else
        *file = opened;
    return err;
}

int sf_flock(struct sf_file *file, int operation)
{
    const int lock = operation & ~LOCK_NB;
    if (lock != LOCK_SH && lock != LOCK_EX && lock != LOCK_UN)
        return sf_fail_plain(EINVAL);
    const int err = sf_file_check_present(file);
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
