#include "formats/fs1920/create.h"

#include "base/error.h"
#include "formats/fs1920/bitmap.h"
#include "formats/fs1920/file.h"
#include "formats/fs1920/inode.h"
#include "formats/fs1920/rescan.h"

/* The caller has allocated the inode. */
static inline int write_new_inode(struct fs1920 *fs, uint32_t inumber)
{
    struct fs1920_inode inode;
    struct sf_key_writer writer;
    sf_fs1920_blank(&inode, inumber, true);
    sf_keylock_write(&fs->files, inumber + SF_FIRST_NUMBERED_NODE, &writer);
    const int err = sf_fs1920_save_inode(fs->base.disk, &fs->super, &inode);
    if (err && sf_fs1920_is_unchanged(fs, inumber, 0, 0))
        sf_fs1920_free_inode(fs, inumber);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}

int sf_fs1920_create(struct sf_fs *base)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    uint32_t inumber = 0;
    int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    if (!sf_fs1920_allocate_inode(fs, &inumber))
        return sf_fail(ENOSPC, "all %u inodes are in use", fs->super.ninodes);
    err = write_new_inode(fs, inumber);
    return err ? err : (int)inumber;
}

int sf_fs1920_create_at(struct fs1920 *fs, uint32_t inumber)
{
    const int err = sf_fs1920_refresh(fs);
    if (err)
        return err;
    if (!sf_fs1920_claim_inode(fs, inumber))
        return sf_fail(EEXIST, "inode %u is in use", inumber);
    return write_new_inode(fs, inumber);
}

static int remove_file(struct fs1920 *fs, struct fs1920_inode *inode)
{
    /* The inode goes first: if that write fails, its blocks must stay allocated. */
    struct fs1920_inode free_inode;
    sf_fs1920_blank(&free_inode, inode->inumber, false);
    const int err = sf_fs1920_save_inode(fs->base.disk, &fs->super, &free_inode);
    if (err)
        return err;
    sf_fs1920_free_blocks(fs, inode, 0);
    sf_fs1920_free_inode(fs, inode->inumber);
    return 0;
}

int sf_fs1920_delete(struct sf_fs *base, sf_node node)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_inode inode;
    struct sf_key_writer writer;
    sf_keylock_write(&fs->files, node, &writer);
    int err = sf_fs1920_load_file(fs, node, &inode);
    if (!err)
        err = remove_file(fs, &inode);
    sf_keylock_end_write(&fs->files, &writer);
    return err;
}
