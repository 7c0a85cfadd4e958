/* Finishing what the orphan list records. */
#include "formats/ext/operations/orphan.h"

#include "base/bytes.h"
#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/xattr.h"
#include "formats/ext/journal/commit.h"
#include "formats/ext/metadata/bitmap.h"
#include "formats/ext/metadata/checksum.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/super.h"
#include "formats/ext/metadata/transaction.h"
#include "formats/ext/operations/orphan_list.h"
#include "formats/ext/operations/space.h"

static int free_inode(struct ext *fs, struct inode *inode)
{
    int err = sf_ext_free_range(fs, inode, 0, UINT64_MAX);
    if (!err)
        err = sf_ext_drop_attribute_block(fs, inode);
    if (!err)
        err = sf_ext_unlist_orphan(fs, inode);
    if (!err)
        err = sf_ext_deallocate(fs, &fs->inodes, (struct run){inode->number, 1});
    if (err)
        return err;
    struct group *group = group_of_inode(fs, inode->number);
    sf_ext_edit_group(fs, group);
    if (S_ISDIR(inode->mode) && group->descriptor.directories)
        group->descriptor.directories--;
    sf_ext_edit(fs, inode);
    inode->mode = 0;
    inode->goal = 0;
    inode->shrinking = false;

    /* What follows cannot be undone. */
    sf_ext_keep_step(fs);
    sf_ext_forget_names(inode);
    sf_ext_set_nameless(fs, inode, false);
    return 0;
}

int sf_ext_free_orphan(struct ext *fs, struct inode *inode)
{
    /* A removed directory may have held the last hold on its removed parent. */
    for (;;) {
        const uint32_t parent = inode->parent;
        int err = free_inode(fs, inode);
        if (err)
            return err;
        inode->parent = 0;
        if (!parent || !sf_ext_let_go(fs, parent, 1))
            return 0;
        err = sf_ext_get(fs, parent, &inode);
        if (err)
            return err;
    }
}

static int finish(struct ext *fs, struct inode *inode)
{
    if (inode->links)
        return S_ISREG(inode->mode) ? sf_ext_finish_shrinking(fs, inode)
                                    : sf_ext_unlist_orphan(fs, inode);
    sf_ext_let_go(fs, inode->number, UINT64_MAX);
    return sf_ext_free_orphan(fs, inode);
}

static int empty_list(struct ext *fs)
{
    int err = 0;
    while (!err && fs->first_orphan) {
        struct inode *inode;
        err = sf_ext_next_step(fs);
        if (!err)
            err = sf_ext_first_orphan(fs, &inode);
        if (!err)
            err = finish(fs, inode);
    }
    return err;
}

/* ---- The orphan file, where Linux records orphans so that threads need not share a list ---- */

/* Moves one inode from the file to the list, in one step. */
static int move_to_list(struct ext *fs, const struct inode *file, uint64_t block, uint8_t *bytes,
                        size_t at)
{
    struct inode *inode;
    int err = sf_ext_next_step(fs);
    if (!err)
        err = sf_ext_get_orphan(fs, sf_get_le32(bytes + at), &inode);
    if (!err)
        err = sf_ext_list_orphan(fs, inode);
    sf_put_le32(bytes + at, 0);
    sf_ext_seal_orphans(&fs->shape, file->seed, block, bytes);
    return err ? err : sf_ext_write_block(fs, block, bytes, ORDER_TREE);
}

static int empty_block(struct ext *fs, const struct inode *file, uint64_t logical)
{
    uint8_t bytes[MAX_BLOCK_SIZE];
    uint64_t block;
    int err = sf_ext_locate(fs, file, logical, &block);
    if (!err)
        err = sf_ext_read_block(fs, block, bytes);
    if (err)
        return err;
    const size_t end = fs->shape.block_size - ORPHAN_TAIL_SIZE;
    if (sf_get_le32(bytes + end) != ORPHAN_MAGIC)
        return sf_ext_fail_malformed("the orphan file, inode", file->number, block);
    if (!sf_ext_orphans_are_sealed(&fs->shape, file->seed, block, bytes))
        return sf_ext_fail_checksum("the orphan file, inode", file->number, block);
    for (size_t at = 0; !err && at < end; at += WORD_SIZE)
        err = sf_get_le32(bytes + at) ? move_to_list(fs, file, block, bytes, at) : 0;
    return err ? err : empty_list(fs);
}

static bool orphan_file_is_in_use(const struct ext *fs)
{
    return fs->shape.read_only & READ_ONLY_ORPHAN_PRESENT &&
           fs->shape.compatible & COMPATIBLE_ORPHAN_FILE;
}

static int empty_file(struct ext *fs)
{
    struct inode file;
    int err = sf_ext_read_inode(fs, sf_get_le32(fs->super + SUPER_ORPHAN_FILE_INODE), &file);
    if (err)
        return err;
    const uint64_t blocks = file.size / fs->shape.block_size;
    if (!sf_ext_has_blocks(fs, &file) || blocks > fs->shape.blocks)
        return sf_ext_damaged("inode %u is no orphan file", file.number);
    for (uint64_t logical = 0; !err && logical < blocks; logical++)
        err = empty_block(fs, &file, logical);
    if (!err)
        err = sf_ext_next_step(fs);
    if (!err)
        sf_ext_set_feature(fs, SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_ORPHAN_PRESENT, false);
    return err;
}

bool sf_ext_has_orphans(const struct ext *fs)
{
    return fs->first_orphan || orphan_file_is_in_use(fs);
}

int sf_ext_finish_orphans(struct ext *fs)
{
    const int err = empty_list(fs);
    return err || !orphan_file_is_in_use(fs) ? err : empty_file(fs);
}
