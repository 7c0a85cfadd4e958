/* ext2, ext3 and ext4 as formats: the table of operations, and the lock around each. */
#include "formats/ext/ext.h"

#include "base/bytes.h"
#include "formats/ext/check/check.h"
#include "formats/ext/directory/list.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/mkfs/make.h"
#include "formats/ext/operations/attributes.h"
#include "formats/ext/operations/file.h"
#include "formats/ext/operations/mount.h"
#include "formats/ext/operations/names.h"
#include "formats/ext/operations/orphan.h"
#include "formats/ext/operations/space.h"
#include "formats/ext/report/report.h"

static struct ext *ext_of(struct sf_fs *base)
{
    return (struct ext *)base;
}

/* ---- The lock. Call an end after its begin, even one that failed. ---- */

/* If the commit fails, its inodes just stay, and a sync reports why. */
static void trim_if_crowded(struct ext *fs)
{
    if (!atomic_load_explicit(&fs->cache.crowded, memory_order_relaxed))
        return;
    pthread_rwlock_wrlock(&fs->lock);
    if (fs->cache.dirty)
        (void)sf_ext_commit(fs);
    sf_ext_trim(&fs->cache);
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
    const int err = fs->base.read_only ? sf_fail_plain(EROFS) : sf_ext_get(fs, node, inode);
    return err ? err : sf_ext_next_step(fs);
}

static int end_change(struct ext *fs, int err)
{
    sf_ext_end_change(fs, err);
    pthread_rwlock_unlock(&fs->lock);
    return err;
}

/* ---- The volume ---- */

/* As in Linux, a later format takes the volumes of an earlier one. */
static uint32_t recognise(const uint8_t *head, int generation)
{
    const uint8_t *super = head + SUPER_OFFSET;
    if (sf_get_le16(super + SUPER_MAGIC) != EXT2_MAGIC || sf_ext_generation(super) > generation)
        return 0;
    /* Larger blocks are recognised too, so that mounting can say what is wrong. */
    const uint32_t shift = sf_get_le32(super + SUPER_LOG_BLOCK_SIZE);
    return shift < 2 ? (uint32_t)MIN_BLOCK_SIZE << shift : MAX_BLOCK_SIZE;
}

static int ext_mount(struct sf_disk *disk, struct sf_fs **base)
{
    struct ext *fs;
    const int err = sf_ext_mount(disk, &fs);
    if (!err)
        *base = &fs->base;
    return err;
}

static int ext_sync(struct sf_fs *base, bool durable)
{
    struct ext *fs = ext_of(base);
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

static int ext_write_pending(struct sf_fs *base)
{
    return ext_sync(base, false);
}

static int ext_unmount(struct sf_fs *base)
{
    return sf_ext_unmount(ext_of(base));
}

static int ext_statfs(struct sf_fs *base, struct statvfs *info)
{
    struct ext *fs = ext_of(base);
    pthread_rwlock_rdlock(&fs->lock);
    const uint64_t reserved =
        sf_ext_get_count(fs->super, SUPER_RESERVED_BLOCKS, SUPER_RESERVED_BLOCKS_HIGH);
    const uint64_t unused = fs->blocks.supply.free << fs->shape.cluster_bits;
    *info = (struct statvfs){
        .f_bsize = fs->shape.block_size,
        .f_frsize = fs->shape.block_size,
        .f_blocks = (fsblkcnt_t)fs->shape.blocks,
        .f_bfree = (fsblkcnt_t)unused,
        .f_bavail = (fsblkcnt_t)(unused - sf_min(reserved, unused)),
        .f_files = (fsfilcnt_t)fs->inodes.count,
        .f_ffree = (fsfilcnt_t)fs->inodes.supply.free,
        .f_favail = (fsfilcnt_t)fs->inodes.supply.free,
        .f_fsid = (unsigned long)sf_get_le64(fs->super + SUPER_UUID),
        .f_flag = base->read_only ? ST_RDONLY : 0,
        .f_namemax = MAX_NAME,
    };
    end_read(fs);
    return 0;
}

/* ---- Nodes ---- */

static void ext_hold(struct sf_fs *base, sf_node node)
{
    sf_ext_hold(ext_of(base), node);
}

/* An orphan that cannot be freed now waits for the unmount. */
static void ext_release(struct sf_fs *base, sf_node node, uint64_t holds)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    if (!sf_ext_let_go(fs, node, holds))
        return;
    const int err = begin_change(fs, node, &inode);
    end_change(fs, err || !inode->nameless ? err : sf_ext_free_orphan(fs, inode));
}

static int ext_getattr(struct sf_fs *base, sf_node node, struct stat *info)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    if (!err)
        sf_ext_stat(fs, inode, info);
    end_read(fs);
    return err;
}

static int ext_setattr(struct sf_fs *base, sf_node node, const struct stat *info, unsigned which)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_set_attributes(fs, inode, info, which));
}

static ssize_t ext_readlink(struct sf_fs *base, sf_node node, char *target, size_t size)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_read_target(fs, inode, target, size);
    end_read(fs);
    return length;
}

static ssize_t ext_getxattr(struct sf_fs *base, sf_node node, const char *name, void *value,
                            size_t size)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_get_xattr(fs, inode, name, value, size);
    end_read(fs);
    return length;
}

static ssize_t ext_listxattr(struct sf_fs *base, sf_node node, char *names, size_t size)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t length = err ? err : sf_ext_list_xattrs(fs, inode, names, size);
    end_read(fs);
    return length;
}

static int ext_setxattr(struct sf_fs *base, sf_node node, const char *name, const void *value,
                        size_t size, int flags)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_set_xattr(fs, inode, name, value, size, flags));
}

static int ext_removexattr(struct sf_fs *base, sf_node node, const char *name)
{
    struct ext *fs = ext_of(base);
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

static int ext_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    int err = begin_read(fs, directory, &inode);
    if (!err)
        err = sf_ext_lookup(fs, inode, name, &inode);
    if (!err)
        *node = held(fs, inode);
    end_read(fs);
    return err;
}

static int ext_readdir(struct sf_fs *base, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                       void *context)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    int err = begin_read(fs, directory, &inode);
    if (!err)
        err = sf_ext_list(fs, inode, cookie, visit, context);
    end_read(fs);
    return err;
}

static int ext_mknod(struct sf_fs *base, sf_node directory, const char *name,
                     const struct stat *info, const char *target, sf_node *node)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    int err = begin_change(fs, directory, &inode);
    if (!err)
        err = sf_ext_create(fs, inode, name, info, target, &inode);
    if (!err)
        *node = held(fs, inode);
    return end_change(fs, err);
}

static int ext_link(struct sf_fs *base, sf_node node, sf_node directory, const char *name)
{
    struct ext *fs = ext_of(base);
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

static int ext_unlink(struct sf_fs *base, sf_node directory, const char *name)
{
    return remove_name(ext_of(base), directory, name, false);
}

static int ext_rmdir(struct sf_fs *base, sf_node directory, const char *name)
{
    return remove_name(ext_of(base), directory, name, true);
}

static int ext_rename(struct sf_fs *base, sf_node directory, const char *name,
                      sf_node new_directory, const char *new_name, unsigned flags)
{
    struct ext *fs = ext_of(base);
    struct inode *from;
    struct inode *to;
    int err = begin_change(fs, directory, &from);
    if (!err)
        err = sf_ext_get(fs, new_directory, &to);
    return end_change(fs, err ? err : sf_ext_rename(fs, from, name, to, new_name, flags));
}

/* ---- Files, which need no handles ---- */

static ssize_t ext_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                        uint64_t offset)
{
    (void)handle;
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const ssize_t count = err ? err : sf_ext_read_file(fs, inode, data, length, offset);
    end_read(fs);
    return count;
}

static int ext_write(struct sf_fs *base, sf_node node, void *handle, const void *data,
                     size_t length, uint64_t offset, size_t *written)
{
    (void)handle;
    struct ext *fs = ext_of(base);
    struct inode *inode;
    *written = 0;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_write_file(fs, inode, data, length, offset, written));
}

static int ext_allocate(struct sf_fs *base, sf_node node, unsigned mode, uint64_t offset,
                        uint64_t length)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_change(fs, node, &inode);
    return end_change(fs, err ? err : sf_ext_fallocate(fs, inode, mode, offset, length));
}

static int64_t ext_seek(struct sf_fs *base, sf_node node, uint64_t offset, int whence)
{
    struct ext *fs = ext_of(base);
    struct inode *inode;
    const int err = begin_read(fs, node, &inode);
    const int64_t found = err ? err : sf_ext_seek(fs, inode, offset, whence);
    end_read(fs);
    return found;
}

/* Closing writes the data, so that it can report a failure. A commit then covers
 * all the rest that fsync promises: pointers, bitmaps, inodes and entries. */
static int ext_flush(struct sf_fs *base, sf_node node, void *handle, bool durable)
{
    (void)handle;
    struct ext *fs = ext_of(base);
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

/* ---- The three formats differ only in their features ---- */

static uint32_t recognise_ext2(const uint8_t *head)
{
    return recognise(head, 2);
}

static uint32_t recognise_ext3(const uint8_t *head)
{
    return recognise(head, 3);
}

static uint32_t recognise_ext4(const uint8_t *head)
{
    return recognise(head, 4);
}

#define SHARED_OPERATIONS                                                                          \
    .fsck = "e2fsck", .mount = ext_mount, .debug = sf_ext_debug, .map = sf_ext_map_disk,           \
    .dump = sf_ext_dump, .check = sf_ext_check, .write_pending = ext_write_pending,                \
    .sync = ext_sync, .unmount = ext_unmount, .statfs = ext_statfs, .hold = ext_hold,              \
    .release = ext_release, .getattr = ext_getattr, .setattr = ext_setattr,                        \
    .readlink = ext_readlink, .getxattr = ext_getxattr, .listxattr = ext_listxattr,                \
    .setxattr = ext_setxattr, .removexattr = ext_removexattr, .lookup = ext_lookup,                \
    .readdir = ext_readdir, .mknod = ext_mknod, .link = ext_link, .unlink = ext_unlink,            \
    .rmdir = ext_rmdir, .rename = ext_rename, .read = ext_read, .write = ext_write,                \
    .flush = ext_flush, .seek = ext_seek, .allocate = ext_allocate

const struct sf_format sf_format_ext2 = {
    .name = "ext2", .recognise = recognise_ext2, .make = sf_ext_make_ext2, SHARED_OPERATIONS};
const struct sf_format sf_format_ext3 = {.name = "ext3",
                                         .traits = SF_TRAIT_JOURNALLED,
                                         .recognise = recognise_ext3,
                                         .make = sf_ext_make_ext3,
                                         SHARED_OPERATIONS};
const struct sf_format sf_format_ext4 = {.name = "ext4",
                                         .traits = SF_TRAIT_JOURNALLED,
                                         .recognise = recognise_ext4,
                                         .make = sf_ext_make_ext4,
                                         SHARED_OPERATIONS};
