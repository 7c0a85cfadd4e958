/* Modes, owners, times and symlinks. */
#include "formats/ext/operations/attributes.h"

#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/space.h"

#include <string.h>

static struct timespec given_time(const struct ext *fs, const struct inode *inode,
                                  struct timespec time)
{
    return sf_ext_fit_time(inode, time.tv_nsec == UTIME_NOW ? sf_ext_now(&fs->clock) : time);
}

int sf_ext_set_attributes(struct ext *fs, struct inode *inode, const struct stat *info,
                          unsigned which)
{
    const int err = which & SF_SET_SIZE ? sf_ext_resize(fs, inode, (uint64_t)info->st_size) : 0;
    if (err)
        return err;
    sf_ext_mark_changed(fs, inode);
    if (which & SF_SET_MODE)
        inode->mode = (uint16_t)((inode->mode & S_IFMT) | (info->st_mode & ALLPERMS));
    if (which & SF_SET_UID)
        inode->uid = info->st_uid;
    if (which & SF_SET_GID)
        inode->gid = info->st_gid;
    if (which & SF_SET_ATIME)
        inode->atime = given_time(fs, inode, info->st_atim);
    if (which & SF_SET_MTIME)
        inode->mtime = given_time(fs, inode, info->st_mtim);
    if (which & SF_SET_CTIME)
        inode->ctime = given_time(fs, inode, info->st_ctim);
    return 0;
}

/* ---- Symlinks ---- */

static int read_inline_target(struct ext *fs, const struct inode *inode, char *target,
                              size_t length)
{
    uint8_t data[MAX_BLOCK_SIZE] = {0};
    size_t stored;
    const int err = sf_ext_read_inline(fs, inode, data, &stored);
    memcpy(target, data, length);
    return err;
}

ssize_t sf_ext_read_target(struct ext *fs, const struct inode *inode, char *target, size_t size)
{
    int err = S_ISLNK(inode->mode) ? sf_ext_check_legible(inode) : sf_fail_plain(EINVAL);
    if (err)
        return err;
    const size_t length = sf_min(size, inode->size);
    if (inode->flags & FLAG_INLINE_DATA)
        err = read_inline_target(fs, inode, target, length);
    else if (sf_ext_has_blocks(fs, inode))
        err = sf_ext_read_contents(fs, inode, target, length);
    else
        memcpy(target, inode->pointers, sf_min(length, sizeof inode->pointers));
    if (!err && memchr(target, '\0', length))
        err = sf_ext_damaged("symlink %u is shorter than its size", inode->number);
    return err ? err : (ssize_t)length;
}

int sf_ext_write_target(struct ext *fs, struct inode *inode, const char *target)
{
    inode->size = strlen(target);
    if (inode->size < INLINE_TARGET_SIZE) {
        memcpy(inode->pointers, target, inode->size);
        return 0;
    }
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    memcpy(block, target, inode->size);
    struct run run;
    sf_ext_init_map(&fs->shape, inode);
    const int err = sf_ext_extend(fs, inode, 0, 1, false, &run);
    return err ? err : sf_ext_write_block(fs, run.first, block, ORDER_FRESH);
}
