#include "formats/fs1920/rescan.h"

#include "base/error.h"
#include "formats/fs1920/faults.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/inode.h"

void sf_fs1920_overwritten(struct sf_fs *base, uint64_t block)
{
    struct fs1920 *fs = sf_fs1920_of(base);
    const struct fs1920_layout *layout = fs->super.layout;
    /* Where there are indirect blocks, any block may be some file's pointers. */
    if (block <= fs->super.ninodeblocks || layout->file_blocks > layout->direct)
        fs->bitmaps_are_stale = true;
}

int sf_fs1920_rescan(struct fs1920 *fs)
{
    int err = 0;
    pthread_mutex_lock(&fs->used_mutex);
    if (fs->bitmaps_are_stale) {
        struct fs1920_usage fresh;
        err = sf_fs1920_scan(fs->base.disk, &fs->super, &fresh);
        if (!err) {
            sf_fs1920_free_usage(&fs->used);
            fs->used = fresh;
            fs->has_shared_blocks = fresh.shared.count > 0;
            fs->bitmaps_are_stale = false;
        }
    }
    pthread_mutex_unlock(&fs->used_mutex);
    return err;
}

static int check_unshared(struct fs1920 *fs, const struct fs1920_inode *inode)
{
    int err = 0;
    pthread_mutex_lock(&fs->used_mutex);
    for (uint32_t i = 0; i < sf_fs1920_owned_count(&fs->super, inode) && !err; i++)
        if (sf_bitset_has(&fs->used.shared, sf_fs1920_owned(inode, i)))
            err = sf_fail(EUCLEAN, "the disk is damaged: inode %u: block %u has two owners",
                          inode->inumber, sf_fs1920_owned(inode, i));
    pthread_mutex_unlock(&fs->used_mutex);
    return err;
}

int sf_fs1920_check_usable(struct fs1920 *fs, const struct fs1920_inode *inode)
{
    if (!inode->isvalid)
        return sf_fail(ENOENT, "inode %u is not in use", inode->inumber);
    if (sf_fs1920_is_sound(&fs->super, inode))
        return check_unshared(fs, inode);
    struct fs1920_faults faults = {0};
    sf_fs1920_inode_faults(&fs->super, inode, &faults);
    return sf_fs1920_refuse(&faults);
}
