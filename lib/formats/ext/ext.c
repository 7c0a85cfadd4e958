/* ext2 as a format: mounting, and the lock around each operation. */
#include "formats/ext/ext.h"

#include "base/bytes.h"
#include "base/util.h"
#include "cache/policy.h"
#include "formats/ext/check/check.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/directory/directory.h"
#include "formats/ext/operations/file.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/mkfs/make.h"
#include "formats/ext/operations/names.h"
#include "formats/ext/check/report.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/xattr.h"

#include <stdlib.h>

enum { CACHE_BYTES = 256 * 1024 * 1024, READ_AHEAD_BYTES = 256 * 1024, WRITE_BEHIND_MS = 5000 };

static struct ext *ext2_of(struct sf_fs *base)
{
    return (struct ext *)base;
}

/* ---- The lock. Call an end after its begin, even one that failed. ---- */

/* If the commit fails, its inodes just stay, and a sync reports why. */
static void trim_if_crowded(struct ext *fs)
{
    if (!atomic_load_explicit(&fs->table.crowded, memory_order_relaxed))
        return;
    pthread_rwlock_wrlock(&fs->lock);
    if (fs->table.dirty)
        (void)sf_ext_commit(fs);
    sf_ext_trim(&fs->table);
    pthread_rwlock_unlock(&fs->lock);
}

static int begin_read(struct ext *fs, sf_node node, struct inode **inode)
{
    trim_if_crowded(fs);
    pthread_rwlock_rdlock(&fs->lock);
    return sf_ext_get(fs, node, inode);
}

static void end_read(struct ext *fs)
{
    pthread_rwlock_unlock(&fs->lock);
}

static int begin_change(struct ext *fs, sf_node node, struct inode **inode)
{
    trim_if_crowded(fs);
    pthread_rwlock_wrlock(&fs->lock);
    int err = fs->base.read_only ? sf_fail_plain(EROFS) : sf_ext_get(fs, node, inode);
    if (!err)
        err = sf_ext_mark_pending(fs);
    fs->changing = true;
    return err;
}

static int end_change(struct ext *fs, int err)
{
    if (err == -EUCLEAN)
        fs->suspect = true;
    fs->changing = false;
    pthread_rwlock_unlock(&fs->lock);
    return err;
}

/* ---- The volume ---- */

static uint32_t ext2_recognise(const uint8_t *head)
{
    const uint8_t *super = head + SUPER_OFFSET;
    if (sf_get_le16(super + SUPER_MAGIC) != EXT2_MAGIC)
        return 0;
    /* Larger blocks are recognised too, so that mounting can say what is wrong. */
    const uint32_t shift = sf_get_le32(super + SUPER_LOG_BLOCK_SIZE);
    return shift < 2 ? (uint32_t)MIN_BLOCK_SIZE << shift : MAX_BLOCK_SIZE;
}

static void decide_access(struct ext *fs)
{
    fs->suspect = !sf_ext_is_clean(fs->super);
    fs->base.read_only = sf_disk_is_read_only(fs->base.disk);
    if (fs->base.read_only)
        return;
    const int err = sf_ext_refuse_features(fs->super, SUPER_READ_ONLY_COMPATIBLE,
                                           "can be read but not written");
    if (err) {
        snprintf(fs->notice, sizeof fs->notice, "%s", sf_error(err));
        fs->base.notice = fs->notice;
    } else if (fs->suspect && !sf_disk_options(fs->base.disk)->force) {
        fs->base.notice = "the image is not clean; run e2fsck on it, or use --force";
    }
    fs->base.read_only = fs->base.notice != NULL;
}

static int shape_cache(struct ext *fs)
{
    const uint32_t size = fs->shape.block_size;
    const struct sf_disk_profile profile = {
        .block_size = size,
        .policy = &sf_policy_clock,
        .cache_blocks = sf_min(fs->shape.blocks, CACHE_BYTES / size),
        .read_ahead = READ_AHEAD_BYTES / size,
        .write_behind_ms = WRITE_BEHIND_MS,
    };
    const int err = sf_disk_set_profile(fs->base.disk, &profile);
    fs->mounted = !err;
    return err;
}

static int hold_root(struct ext *fs)
{
    struct inode *root;
    const int err = sf_ext_get(fs, ROOT_INODE, &root);
    if (err)
        return err;
    if (!S_ISDIR(root->mode))
        return sf_ext_damaged("its root, inode %d, is not a directory", ROOT_INODE);
    sf_ext_hold(fs, ROOT_INODE);
    return 0;
}

static void free_volume(struct ext *fs)
{
    sf_ext_table_destroy(&fs->table);
    sf_ext_unload(fs);
    free(fs);
}

static int ext2_mount(struct sf_disk *disk, struct sf_fs **base)
{
    struct ext *fs = malloc(sizeof *fs);
    if (!fs)
        return sf_fail_plain(ENOMEM);
    *fs = (struct ext){.base = {.format = &sf_format_ext2, .root = ROOT_INODE},
                       .lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
                       .index_mutex = PTHREAD_MUTEX_INITIALIZER};
    int err = sf_ext_table_init(&fs->table);
    if (!err)
        err = sf_ext_clock_init(&fs->clock);
    if (!err)
        err = sf_ext_load(fs, disk);
    if (!err)
        err = hold_root(fs);
    if (!err)
        err = shape_cache(fs);
    if (err) {
        free_volume(fs);
        return err;
    }
    decide_access(fs);
    *base = &fs->base;
    return 0;
}

static int ext2_sync(struct sf_fs *base, bool durable)
{
    struct ext *fs = ext2_of(base);
    if (base->read_only)
        return 0;
    /* The long waits come before and after the lock. */
    int err = sf_disk_flush(base->disk);
    if (err)
        return err;
    pthread_rwlock_wrlock(&fs->lock);
    err = sf_ext_commit_all(fs);
    pthread_rwlock_unlock(&fs->lock);
    return err || !durable ? err : sf_disk_commit(base->disk, true);
}

static int ext2_write_pending(struct sf_fs *base)
{
    return ext2_sync(base, false);
}

static int ext2_unmount(struct sf_fs *base)
{
    struct ext *fs = ext2_of(base);
    int err = fs->orphans ? sf_ext_mark_pending(fs) : 0;
    size_t cursor = 0;
    for (struct inode *orphan; !err && fs->orphans && (orphan = sf_ext_next_orphan(fs, &cursor));)
        err = sf_ext_reap(fs, orphan);
    const int written = sf_ext_commit_all(fs);
    free_volume(fs);
    return err ? err : written;
}

static int ext2_statfs(struct sf_fs *base, struct statvfs *info)
{
    struct ext *fs = ext2_of(base);
    pthread_rwlock_rdlock(&fs->lock);
    const uint64_t reserved = sf_get_le32(fs->super + SUPER_RESERVED_BLOCKS);
    *info = (struct statvfs){
        .f_bsize = fs->shape.block_size,
        .f_frsize = fs->shape.block_size,
        .f_blocks = fs->shape.blocks,
        .f_bfree = fs->blocks.free,
        .f_bavail = fs->blocks.free - sf_min(reserved, fs->blocks.free),
        .f_files = fs->inodes.count,
        .f_ffree = fs->inodes.free,
        .f_favail = fs->inodes.free,
        .f_fsid = (unsigned long)sf_get_le64(fs->super + SUPER_UUID),
        .f_flag = base->read_only ? ST_RDONLY : 0,
        .f_namemax = MAX_NAME,
    };
    end_read(fs);
    return 0;
}

/* ---- Nodes ---- */

static void ext2_hold(struct sf_fs *base, sf_node node)
{
    sf_ext_hold(ext2_of(base), node);
}

/* An orphan that cannot be freed now waits for the unmount. */
static void ext2_release(struct sf_fs *base, sf_node node, uint64_t holds)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    if (!sf_ext_let_go(fs, node, holds))
        return;
    const int err = begin_change(fs, node, &inode);
    end_change(fs, err || !inode->orphan ? err : sf_ext_reap(fs, inode));
}

static int ext2_getattr(struct sf_fs *base, sf_node node, struct stat *info)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    if (!err)
        sf_ext_stat(fs, inode, info);
    end_read(fs);
    return err;
}

static int ext2_setattr(struct sf_fs *base, sf_node node, const struct stat *info, unsigned which)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_set_attributes(fs, inode, info, which));
}

static ssize_t ext2_readlink(struct sf_fs *base, sf_node node, char *target, size_t size)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_read_target(fs, inode, target, size);
    end_read(fs);
    return length;
}

static ssize_t ext2_getxattr(struct sf_fs *base, sf_node node, const char *name, void *value,
                             size_t size)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_get_xattr(fs, inode, name, value, size);
    end_read(fs);
    return length;
}

static ssize_t ext2_listxattr(struct sf_fs *base, sf_node node, char *names, size_t size)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_list_xattrs(fs, inode, names, size);
    end_read(fs);
    return length;
}

static int ext2_setxattr(struct sf_fs *base, sf_node node, const char *name, const void *value,
                         size_t size, int flags)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_set_xattr(fs, inode, name, value, size, flags));
}

static int ext2_removexattr(struct sf_fs *base, sf_node node, const char *name)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_remove_xattr(fs, inode, name));
}

/* ---- Directories ---- */

static sf_node held(struct ext *fs, const struct inode *inode)
{
    sf_ext_hold(fs, inode->number);
    return inode->number;
}

static int ext2_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    int err = begin_read(fs, directory, &inode);
    if (!err)
        err = sf_ext_lookup(fs, inode, name, &inode);
    if (!err)
        *node = held(fs, inode);
    end_read(fs);
    return err;
}

static int ext2_readdir(struct sf_fs *base, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                        void *context)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    int err = begin_read(fs, directory, &inode);
    if (!err)
        err = sf_ext_list(fs, inode, cookie, visit, context);
    end_read(fs);
    return err;
}

static int ext2_mknod(struct sf_fs *base, sf_node directory, const char *name,
                      const struct stat *info, const char *target, sf_node *node)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    int err = begin_change(fs, directory, &inode);
    if (!err)
        err = sf_ext_create(fs, inode, name, info, target, &inode);
    if (!err)
        *node = held(fs, inode);
    return end_change(fs, err);
}

static int ext2_link(struct sf_fs *base, sf_node node, sf_node directory, const char *name)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    struct inode *parent;
    int err = begin_change(fs, node, &inode);
    if (!err)
        err = sf_ext_get(fs, directory, &parent);
    return end_change(fs, err ? err : sf_ext_link(fs, inode, parent, name));
}

static int remove_name(struct ext *fs, sf_node directory, const char *name, bool as_directory)
{
    struct inode *inode;
    const int err = begin_change(fs, directory, &inode);
    return end_change(fs, err ? err : sf_ext_remove(fs, inode, name, as_directory));
}

static int ext2_unlink(struct sf_fs *base, sf_node directory, const char *name)
{
    return remove_name(ext2_of(base), directory, name, false);
}

static int ext2_rmdir(struct sf_fs *base, sf_node directory, const char *name)
{
    return remove_name(ext2_of(base), directory, name, true);
}

static int ext2_rename(struct sf_fs *base, sf_node directory, const char *name,
                       sf_node new_directory, const char *new_name, unsigned flags)
{
    struct ext *fs = ext2_of(base);
    struct inode *from;
    struct inode *to;
    int err = begin_change(fs, directory, &from);
    if (!err)
        err = sf_ext_get(fs, new_directory, &to);
    return end_change(fs, err ? err : sf_ext_rename(fs, from, name, to, new_name, flags));
}

/* ---- Files, which need no handles ---- */

static ssize_t ext2_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                         uint64_t offset)
{
    (void)handle;
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t count = err ? err : sf_ext_read_file(fs, inode, data, length, offset);
    end_read(fs);
    return count;
}

static int ext2_write(struct sf_fs *base, sf_node node, void *handle, const void *data,
                      size_t length, uint64_t offset, size_t *written)
{
    (void)handle;
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    *written = 0;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_write_file(fs, inode, data, length, offset, written));
}

static int64_t ext2_seek(struct sf_fs *base, sf_node node, uint64_t offset, int whence)
{
    struct ext *fs = ext2_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const int64_t found = err ? err : sf_ext_seek(fs, inode, offset, whence);
    end_read(fs);
    return found;
}

/* Closing writes the data, so that it can report a failure. A commit then covers
 * all the rest that fsync promises: pointers, bitmaps, inodes and entries. */
static int ext2_flush(struct sf_fs *base, sf_node node, void *handle, bool durable)
{
    (void)handle;
    struct ext *fs = ext2_of(base);
    if (base->read_only)
        return 0;
    int err = sf_disk_write_back_owner(base->disk, (uint32_t)node);
    if (err || !durable)
        return err;
    pthread_rwlock_wrlock(&fs->lock);
    err = sf_ext_commit(fs);
    pthread_rwlock_unlock(&fs->lock);
    return err ? err : sf_disk_commit(base->disk, true);
}

const struct sf_format sf_format_ext2 = {
    .name = "ext2",
    .fsck = "e2fsck",
    .recognise = ext2_recognise,
    .make = sf_ext_make,
    .mount = ext2_mount,
    .debug = sf_ext_debug,
    .map = sf_ext_map_disk,
    .dump = sf_ext_dump,
    .check = sf_ext_check,
    .write_pending = ext2_write_pending,
    .sync = ext2_sync,
    .unmount = ext2_unmount,
    .statfs = ext2_statfs,
    .hold = ext2_hold,
    .release = ext2_release,
    .getattr = ext2_getattr,
    .setattr = ext2_setattr,
    .readlink = ext2_readlink,
    .getxattr = ext2_getxattr,
    .listxattr = ext2_listxattr,
    .setxattr = ext2_setxattr,
    .removexattr = ext2_removexattr,
    .lookup = ext2_lookup,
    .readdir = ext2_readdir,
    .mknod = ext2_mknod,
    .link = ext2_link,
    .unlink = ext2_unlink,
    .rmdir = ext2_rmdir,
    .rename = ext2_rename,
    .read = ext2_read,
    .write = ext2_write,
    .flush = ext2_flush,
    .seek = ext2_seek,
};
