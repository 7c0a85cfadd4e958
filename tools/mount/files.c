/* Requests about open files and directories. */
#include "base/io.h"
#include "tools/mount/handlers.h"
#include "tools/mount/loop.h"
#include "tools/mount/open_files.h"
#include "tools/mount/privileges.h"
#include "tools/mount/protocol.h"
#include "tools/mount/remount.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

/* Moving this many bytes takes about as long as waking another thread. */
enum { BULK = 128 * 1024 };

static void on_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *open)
{
    struct mount *mount = mount_of(request);
    const int err = mount_open(request, mount_translate(request, number), open);
    if (err)
        mount_reply_status(request, err);
    else if (fuse_reply_open(request, open) != 0)
        mount_close(mount, mount_opened(open));
}

static int make_and_open(fuse_req_t request, sf_node directory, const char *name, mode_t mode,
                         sf_node *node, struct fuse_entry_param *entry, struct fuse_file_info *open)
{
    const struct sf_caller caller = mount_caller(request);
    int err = sf_node_make(&caller, directory, name, mode, 0, NULL, node);
    err = mount_finish_making(request, err, node);
    if (!err)
        err = mount_describe(request, *node, entry);
    if (err)
        return err;
    err = mount_open(request, *node, open);
    if (err)
        sf_node_release(caller.volume, *node, 1);
    return err;
}

static void on_create(fuse_req_t request, fuse_ino_t directory, const char *name, mode_t mode,
                      struct fuse_file_info *open)
{
    struct mount *mount = mount_of(request);
    struct fuse_entry_param entry;
    sf_node node;
    const int err = make_and_open(request, mount_translate(request, directory), name, mode, &node,
                                  &entry, open);
    if (err) {
        mount_reply_status(request, err);
    } else if (fuse_reply_create(request, &entry, open) != 0) {
        mount_close(mount, mount_opened(open));
        sf_node_release(mount->volume, node, 1);
    }
}

/* The kernel takes a short read for the end of the file, so one that stops at damage must
 * become an error. The kernel then asks again a page at a time, and gets what is readable. */
static ssize_t read_file(const struct mount *mount, struct sf_file *file, char *data, size_t size,
                         uint64_t offset)
{
    size_t done = 0;
    ssize_t count;
    do {
        count = sf_pread(file, data + done, size - done, offset + done);
        done += count > 0 ? (size_t)count : 0;
    } while (count > 0 && done < size && !mount->is_volatile);
    return count < 0 ? count : (ssize_t)done;
}

static void on_read(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                    struct fuse_file_info *open)
{
    (void)number;
    if (size >= BULK)
        mount_step_aside();
    void *data = sf_io_buffer_new(size);
    mount_reply_bytes(
        request, data,
        data ? read_file(mount_of(request), mount_opened(open)->file, data, size, (uint64_t)offset)
             : -ENOMEM);
    sf_io_buffer_free(data);
}

static ssize_t write_file(fuse_req_t request, struct mount_file *opened, const char *data,
                          size_t size, uint64_t offset, bool durable)
{
    int err = mount_drop_privileges(request, opened, mount_request_drops_set_id());
    if (err)
        return err;
    const ssize_t count = sf_pwrite(opened->file, data, size, offset);
    if (durable)
        err = count > 0 ? sf_fsync(opened->file) : 0;
    else if (opened->writes_through)
        err = count > 0 ? sf_file_flush(opened->file) : 0;
    else
        atomic_fetch_add(&opened->unflushed, size);
    return err ? err : count;
}

static void on_write(fuse_req_t request, fuse_ino_t number, const char *data, size_t size,
                     off_t offset, struct fuse_file_info *open)
{
    (void)number;
    struct mount_file *opened = mount_opened(open);
    /* The kernel follows a synchronous write with FSYNC only if it used the page cache. */
    const bool durable = opened->is_direct && (open->flags & O_DSYNC);
    if (size >= BULK || durable)
        mount_step_aside();
    const ssize_t count = write_file(request, opened, data, size, (uint64_t)offset, durable);
    if (count < 0)
        mount_reply_status(request, (int)count);
    else
        fuse_reply_write(request, (size_t)count);
}

static void on_fallocate(fuse_req_t request, fuse_ino_t number, int mode, off_t offset,
                         off_t length, struct fuse_file_info *open)
{
    (void)number;
    const struct mount_file *opened = mount_opened(open);
    mount_step_aside();
    /* This request does not say whether the caller may keep the set-id bits. */
    int err = mount_drop_privileges(request, opened, fuse_req_ctx(request)->uid != 0);
    if (!err)
        err = sf_fallocate(opened->file, (unsigned)mode, (uint64_t)offset, (uint64_t)length);
    if (!err)
        err = sf_file_flush(opened->file);
    mount_reply_status(request, mount_finish_change(request, err));
}

/* Comes with each close(2), which waits for the answer. Release does not. */
static void on_flush(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *open)
{
    (void)number;
    if (atomic_exchange(&mount_opened(open)->unflushed, 0) >= BULK)
        mount_step_aside();
    mount_reply_status(request, sf_file_flush(mount_opened(open)->file));
}

static void on_release(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *open)
{
    (void)number;
    mount_reply_status(request, mount_close(mount_of(request), mount_opened(open)));
}

static void on_fsync(fuse_req_t request, fuse_ino_t number, int data_only,
                     struct fuse_file_info *open)
{
    (void)number;
    (void)data_only;
    mount_step_aside();
    mount_reply_status(request, sf_fsync(mount_opened(open)->file));
}

static void on_lseek(fuse_req_t request, fuse_ino_t number, off_t offset, int whence,
                     struct fuse_file_info *open)
{
    (void)number;
    const int64_t found = sf_lseek(mount_opened(open)->file, offset, whence);
    if (found < 0)
        mount_reply_status(request, (int)found);
    else
        fuse_reply_lseek(request, found);
}

static int control(fuse_req_t request, struct mount_file *opened, unsigned command, void *data)
{
    struct sf_volume *volume = mount_of(request)->volume;
    if (command == MOUNT_IOCTL_IS_WRITABLE)
        return !volume->fs->read_only;
    if (command == MOUNT_IOCTL_SYNC)
        return sf_sync(volume);
    return sf_file_control(opened->file, command, data);
}

/* The kernel copies in and out as many bytes as the request's number says. */
static void on_ioctl(fuse_req_t request, fuse_ino_t number, unsigned command, void *argument,
                     struct fuse_file_info *open, unsigned flags, const void *in, size_t in_size,
                     size_t out_size)
{
    (void)number;
    (void)argument;
    (void)flags;
    uint8_t data[_IOC_SIZEMASK];
    const size_t size = _IOC_SIZE(command);
    if (in_size > size || out_size > size) {
        mount_reply_status(request, -ENOTTY);
        return;
    }
    memset(data, 0, size);
    if (in_size)
        memcpy(data, in, in_size);
    mount_step_aside();
    const int result = control(request, mount_opened(open), command, data);
    if (result < 0)
        mount_reply_status(request, result);
    else
        fuse_reply_ioctl(request, result, data, out_size);
}

void mount_add_file_handlers(struct fuse_lowlevel_ops *ops)
{
    ops->create = on_create;
    ops->open = ops->opendir = on_open;
    ops->read = on_read;
    ops->write = on_write;
    ops->fallocate = on_fallocate;
    ops->flush = on_flush;
    ops->release = ops->releasedir = on_release;
    ops->fsync = ops->fsyncdir = on_fsync;
    ops->lseek = on_lseek;
    ops->ioctl = on_ioctl;
}
