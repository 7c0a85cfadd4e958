#include "tools/mount/open_files.h"

#include <errno.h>
#include <stdlib.h>

static struct mount_files *bucket_of(struct mount *mount, fuse_ino_t number)
{
    return &mount->files[number % MOUNT_BUCKETS];
}

/* Any open file of that node, or only one that is writable. Needs the mutex. */
static const struct mount_file *find(struct mount *mount, fuse_ino_t number, bool writable)
{
    const struct mount_file *opened = LIST_FIRST(bucket_of(mount, number));
    while (opened && (opened->number != number || (writable && !opened->writable)))
        opened = LIST_NEXT(opened, link);
    return opened;
}

/* A new file that is only written gains nothing from the page cache. Bypassing
 * it saves a copy of the data, and the kernel's question about capabilities.
 * Whoever opens the file meanwhile bypasses the cache too, so as to see each write. */
static void add(struct mount *mount, struct mount_file *opened, int flags)
{
    const bool is_new_output = (flags & O_CREAT) && (flags & O_ACCMODE) == O_WRONLY;
    pthread_mutex_lock(&mount->mutex);
    const struct mount_file *other = find(mount, opened->number, false);
    opened->is_direct = other ? other->is_direct : is_new_output && mount->may_bypass_page_cache;
    opened->writes_through = opened->is_direct && is_new_output && mount->is_local_file;
    LIST_INSERT_HEAD(bucket_of(mount, opened->number), opened, link);
    mount->nfiles++;
    pthread_mutex_unlock(&mount->mutex);
}

int mount_open(fuse_req_t request, sf_node node, struct fuse_file_info *open)
{
    struct mount *mount = mount_of(request);
    struct mount_file *opened = calloc(1, sizeof *opened);
    if (!opened)
        return -ENOMEM;

    /* O_APPEND, O_TRUNC and O_SYNC are seen to by later requests. */
    const struct sf_caller caller = mount_caller(request);
    const int err = sf_node_open(&caller, node, open->flags & (O_ACCMODE | O_CREAT), &opened->file);
    if (err) {
        free(opened);
        return err;
    }
    opened->number = mount_translate(request, node);
    opened->writable = (open->flags & O_ACCMODE) != O_RDONLY;
    add(mount, opened, open->flags);

    open->fh = (uintptr_t)opened;
    open->direct_io = mount->is_volatile || opened->is_direct;
    open->keep_cache = !open->direct_io;
    open->noflush = !opened->writable || opened->writes_through;
    return 0;
}

int mount_close(struct mount *mount, struct mount_file *opened)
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
    const bool found = find(mount, number, true) != NULL;
    pthread_mutex_unlock(&mount->mutex);
    return found;
}

void mount_collect_pages(struct mount *mount)
{
    /* The numbers are copied, as handlers need the mutex while the kernel writes. */
    pthread_mutex_lock(&mount->mutex);
    fuse_ino_t *numbers = calloc(mount->nfiles + 1, sizeof *numbers);
    size_t count = 0;
    for (size_t i = 0; i < MOUNT_BUCKETS && numbers; i++)
        for (struct mount_file *opened = LIST_FIRST(&mount->files[i]); opened;
             opened = LIST_NEXT(opened, link))
            if (opened->writable)
                numbers[count++] = opened->number;
    pthread_mutex_unlock(&mount->mutex);

    /* Unlike syncfs(2) on FUSE, dropping a file's pages waits until they are written. */
    for (size_t i = 0; i < count; i++)
        fuse_lowlevel_notify_inval_inode(mount->session, numbers[i], 0, 0);
    free(numbers);
}

int mount_close_files(struct mount *mount)
{
    int first = 0;
    for (size_t i = 0; i < MOUNT_BUCKETS; i++) {
        struct mount_file *next;
        for (struct mount_file *opened = LIST_FIRST(&mount->files[i]); opened; opened = next) {
            next = LIST_NEXT(opened, link);
            const int err = mount_close(mount, opened);
            if (!first)
                first = err;
        }
    }
    return first;
}
