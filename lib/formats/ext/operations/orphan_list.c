/* The orphan list. In RAM it is linked both ways, and its inodes stay in the cache. */
#include "formats/ext/operations/orphan_list.h"

#include "formats/ext/inode/cache.h"
#include "formats/ext/metadata/transaction.h"

/* Gets an inode that the list leads to, which may come from the disk. */
static int edit_listed(struct ext *fs, uint32_t number, struct inode **inode)
{
    const int err = sf_ext_get_orphan(fs, number, inode);
    if (err)
        return err;
    sf_ext_edit(fs, *inode);
    (*inode)->listed = true;
    return 0;
}

/* Makes `next` follow `previous`. Either may be 0, for an end of the list. */
static int join(struct ext *fs, uint32_t previous, uint32_t next)
{
    struct inode *inode;
    if (previous) {
        const int err = edit_listed(fs, previous, &inode);
        if (err)
            return err;
        inode->next_orphan = next;
    } else {
        REMEMBER(fs, fs->first_orphan);
        fs->first_orphan = next;
    }
    const int err = next ? edit_listed(fs, next, &inode) : 0;
    if (!err && next)
        inode->previous_orphan = previous;
    return err;
}

int sf_ext_list_orphan(struct ext *fs, struct inode *inode)
{
    if (inode->listed)
        return 0;
    const int err = join(fs, inode->number, fs->first_orphan);
    return err ? err : join(fs, 0, inode->number);
}

int sf_ext_unlist_orphan(struct ext *fs, struct inode *inode)
{
    if (!inode->listed)
        return 0;
    if (inode->next_orphan == inode->number)
        return sf_ext_damaged("the orphan list goes round in inode %u", inode->number);
    const int err = join(fs, inode->previous_orphan, inode->next_orphan);
    sf_ext_edit(fs, inode);
    inode->listed = false;
    inode->next_orphan = inode->previous_orphan = 0;
    return err;
}

int sf_ext_first_orphan(struct ext *fs, struct inode **inode)
{
    return edit_listed(fs, fs->first_orphan, inode);
}
