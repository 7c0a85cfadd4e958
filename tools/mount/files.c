/* Requests about open files and directories. */
#include "base/io.h"
#include "tools/mount/loop.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

/* Moving this many bytes takes about as long as waking another thread. */
enum { BULK = 128 * 1024 };

static int open_node(fuse_req_t request, sf_node node, struct fuse_file_info *open)
{
    struct mount *mount = mount_of(request);
    struct mount_file *opened = calloc(1, sizeof *opened);
    if (!opened)
        return -ENOMEM;

    /* The kernel sees to O_APPEND, O_TRUNC and O_SYNC with requests of their own. */
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_open(&caller, node, open->flags & (O_ACCMODE | O_CREAT), &opened->file);
    if (err) {
        free(opened);
        return err;
    }
    opened->number = mount_translate(request, node);
    opened->writable = (open->flags & O_ACCMODE) != O_RDONLY;
    pthread_mutex_lock(&mount->mutex);
    LIST_INSERT_HEAD(&mount->files, opened, link);
    mount->nfiles++;
    pthread_mutex_unlock(&mount->mutex);

    open->fh = (uintptr_t)opened;
    open->direct_io = mount->is_volatile;
    open->keep_cache = !mount->is_volatile;
    open->noflush = !opened->writable;
    return 0;
}

static int close_file(struct mount *mount, struct mount_file *opened)
{
    pthread_mutex_lock(&mount->mutex);
    LIST_REMOVE(opened, link);
    mount->nfiles--;
    pthread_mutex_unlock(&mount->mutex);
    const int err = sf_close(opened->file);
    free(opened);
    return err;
}

bool mount_has_writer(struct mount *mount, fuse_ino_t number)
{
    pthread_mutex_lock(&mount->mutex);
    struct mount_file *opened = LIST_FIRST(&mount->files);
    while (opened && !(opened->writable && opened->number == number))
        opened = LIST_NEXT(opened, link);
    pthread_mutex_unlock(&mount->mutex);
    return opened != NULL;
}

void mount_collect_pages(struct mount *mount, struct fuse_session *session)
{
    /* The list is copied, as handlers need its lock while the kernel writes. */
    pthread_mutex_lock(&mount->mutex);
    fuse_ino_t *numbers = calloc(mount->nfiles + 1, sizeof *numbers);
    size_t count = 0;
    for (struct mount_file *opened = LIST_FIRST(&mount->files); opened && numbers;
         opened = LIST_NEXT(opened, link))
        if (opened->writable)
            numbers[count++] = opened->number;
    pthread_mutex_unlock(&mount->mutex);

    /* Unlike syncfs(2) on FUSE, dropping a file's pages waits until they are written. */
    for (size_t i = 0; i < count; i++)
        fuse_lowlevel_notify_inval_inode(session, numbers[i], 0, 0);
    free(numbers);
}

int mount_close_files(struct mount *mount)
{
    int first = 0;
    struct mount_file *next;
    for (struct mount_file *opened = LIST_FIRST(&mount->files); opened; opened = next) {
        next = LIST_NEXT(opened, link);
        const int err = close_file(mount, opened);
        if (!first)
            first = err;
    }
    return first;
}

static void on_open(fuse_req_t request, fuse_ino_t number, struct fuse_file_info *open)
{
    struct mount *mount = mount_of(request);
    const int err = open_node(request, mount_translate(request, number), open);
    if (err)
        mount_reply_status(request, err);
    else if (fuse_reply_open(request, open) != 0)
        close_file(mount, mount_opened(open));
}

static int make_and_open(fuse_req_t request, sf_node directory, const char *name, mode_t mode,
                         sf_node *node, struct fuse_entry_param *entry, struct fuse_file_info *open)
{
    const struct sf_caller caller = mount_caller(request);
    int err = sf_node_make(&caller, directory, name, mode, 0, NULL, node);
    if (!err)
        err = mount_describe(request, *node, entry);
    if (err)
        return err;
    err = open_node(request, *node, open);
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
        close_file(mount, mount_opened(open));
        sf_node_release(mount->volume, node, 1);
    }
}

static void on_read(fuse_req_t request, fuse_ino_t number, size_t size, off_t offset,
                    struct fuse_file_info *open)
{
    (void)number;
    if (size >= BULK)
        mount_step_aside();
    void *data = sf_io_buffer_new(size);
    mount_reply_bytes(request, data,
                      data ? sf_pread(mount_opened(open)->file, data, size, (uint64_t)offset)
                           : -ENOMEM);
    sf_io_buffer_free(data);
}

static void on_write(fuse_req_t request, fuse_ino_t number, const char *data, size_t size,
                     off_t offset, struct fuse_file_info *open)
{
    (void)number;
    atomic_fetch_add(&mount_opened(open)->unflushed, size);
    if (size >= BULK)
        mount_step_aside();
    const ssize_t count = sf_pwrite(mount_opened(open)->file, data, size, (uint64_t)offset);
    if (count < 0)
        mount_reply_status(request, (int)count);
    else
        fuse_reply_write(request, (size_t)count);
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
    mount_reply_status(request, close_file(mount_of(request), mount_opened(open)));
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
    const int result = sf_file_control(mount_opened(open)->file, command, data);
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
    ops->flush = on_flush;
    ops->release = ops->releasedir = on_release;
    ops->fsync = ops->fsyncdir = on_fsync;
    ops->lseek = on_lseek;
    ops->ioctl = on_ioctl;
}
