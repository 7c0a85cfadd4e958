#include "formats/fs1920/directory.h"

#include "base/error.h"
#include "base/number.h"
#include "formats/fs1920/create.h"
#include "formats/fs1920/file.h"
#include "formats/fs1920/rescan.h"

#include <string.h>

/* Cookies 0 and 1 are "." and "..", so a file's cookie is its node. */
enum { SECTOR = 512, DOT_ENTRIES = SF_FIRST_NUMBERED_NODE };

/* Fails with `errnum` unless the name is that of an inode, free or not. */
static int parse_name(const struct fs1920 *fs, sf_node directory, const char *name, int errnum,
                      sf_node *node)
{
    uint64_t inumber = 0;
    if (directory != FS1920_ROOT)
        return sf_fail_plain(ENOTDIR);
    const int err = sf_parse_number(name, fs->super.ninodes - 1, &inumber);
    if (err == -ERANGE)
        return sf_fail(errnum, "there is no inode %s: they run from 0 to %u", name,
                       fs->super.ninodes - 1);
    if (err || (name[0] == '0' && name[1]))
        return sf_fail(errnum, "on %s a file's name is its inode number", fs->super.layout->title);
    *node = inumber + SF_FIRST_NUMBERED_NODE;
    return 0;
}

int sf_fs1920_getattr(struct sf_fs *base, sf_node node, struct stat *info)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    const bool is_root = node == FS1920_ROOT;
    uint32_t size = 0;
    uint32_t blocks = 0;
    const int err = is_root ? 0 : sf_fs1920_measure(fs, node, &size, &blocks);
    *info = (struct stat){.st_ino = node,
                          .st_mode = is_root ? S_IFDIR | 0755 : S_IFREG | 0644,
                          .st_nlink = is_root ? 2 : 1,
                          .st_uid = fs->mounted_by,
                          .st_gid = fs->mounted_by_group,
                          .st_size = size,
                          .st_blksize = SF_BLOCK_SIZE,
                          .st_blocks = (blkcnt_t)blocks * (SF_BLOCK_SIZE / SECTOR),
                          .st_atim.tv_sec = fs->mounted_at,
                          .st_mtim.tv_sec = fs->mounted_at,
                          .st_ctim.tv_sec = fs->mounted_at};
    return err;
}

/* Times are taken and forgotten, since programs set them as they save. */
int sf_fs1920_setattr(struct sf_fs *base, sf_node node, const struct stat *info, unsigned which)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    if (which & (SF_SET_MODE | SF_SET_UID | SF_SET_GID)) {
        struct stat now;
        const int err = sf_fs1920_getattr(base, node, &now);
        if (err)
            return err;
        if ((which & SF_SET_MODE && (info->st_mode ^ now.st_mode) & ALLPERMS) ||
            (which & SF_SET_UID && info->st_uid != now.st_uid) ||
            (which & SF_SET_GID && info->st_gid != now.st_gid))
            return sf_fail(ENOTSUP, "%s stores no modes or owners", fs->super.layout->title);
    }
    if (!(which & SF_SET_SIZE))
        return 0;
    return node == FS1920_ROOT ? sf_fail_plain(EISDIR)
                               : sf_fs1920_truncate(fs, node, (uint64_t)info->st_size);
}

int sf_fs1920_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node)
{
    if (directory == FS1920_ROOT && (!strcmp(name, ".") || !strcmp(name, ".."))) {
        *node = FS1920_ROOT;
        return 0;
    }
    struct stat info;
    const int err = parse_name(sf_fs1920_of(base), directory, name, ENOENT, node);
    return err ? err : sf_fs1920_getattr(base, *node, &info);
}

int sf_fs1920_readdir(struct sf_fs *base, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                      void *context)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    const int err = directory == FS1920_ROOT ? sf_fs1920_refresh(fs) : sf_fail_plain(ENOTDIR);
    if (err)
        return err;
    for (; cookie < DOT_ENTRIES; cookie++)
        if (!visit(context, cookie ? ".." : ".", FS1920_ROOT, S_IFDIR, cookie + 1))
            return 0;

    for (bool wanted = true; wanted && cookie - DOT_ENTRIES < fs->super.ninodes;) {
        pthread_mutex_lock(&fs->used_mutex);
        const uint32_t inumber = sf_bitset_next(&fs->used.inodes, (uint32_t)(cookie - DOT_ENTRIES));
        pthread_mutex_unlock(&fs->used_mutex);
        char name[16];
        snprintf(name, sizeof name, "%u", inumber);
        const sf_node node = inumber + SF_FIRST_NUMBERED_NODE;
        cookie = node + 1;
        wanted = inumber < fs->super.ninodes && visit(context, name, node, S_IFREG, cookie);
    }
    return 0;
}

int sf_fs1920_mknod(struct sf_fs *base, sf_node directory, const char *name,
                    const struct stat *info, const char *target, sf_node *node)
{
    (void)target;
    struct fs1920 *fs = sf_fs1920_of(base);
    if (!S_ISREG(info->st_mode))
        return sf_fail(EPERM, "%s has only plain files: no directories, links or devices",
                       fs->super.layout->title);
    const int err = parse_name(fs, directory, name, EINVAL, node);
    return err ? err : sf_fs1920_create_at(fs, (uint32_t)(*node - SF_FIRST_NUMBERED_NODE));
}

int sf_fs1920_unlink(struct sf_fs *base, sf_node directory, const char *name)
{
    sf_node node = 0;
    const int err = parse_name(sf_fs1920_of(base), directory, name, ENOENT, &node);
    return err ? err : sf_fs1920_delete(base, node);
}
