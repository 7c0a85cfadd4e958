/* Sound files claim their blocks first, so that it is the others that change. A
 * block that anyone points to is never written over. The superblock goes last, so
 * a repair that was cut short can be run again.
 *
 * The whole repair is first tried without writing, to learn whether it would cut
 * or renumber a file that has no fault of its own. */
#include "formats/fs1920/repair.h"

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/doubt.h"
#include "formats/fs1920/indirect.h"
#include "formats/fs1920/inode.h"
#include "formats/fs1920/misplaced.h"
#include "formats/fs1920/superblock.h"

#include <stdarg.h>

struct repair {
    struct sf_disk *disk;
    FILE *out;
    bool is_trial;
    struct fs1920_superblock old; /* by which the disk is read */
    struct fs1920_superblock new; /* on FS1920, its table may be longer or shorter */
    struct fs1920_usage usage;
    struct sf_bitset claimed; /* blocks that have found their one owner */
    struct sf_bitset intact;  /* inodes that need nothing */
    uint32_t copies_owed;     /* free blocks are kept for these before any goes to zeros */
    uint32_t cleared;         /* the last block of the table that was cleared of rubbish */
};

SF_PRINTF(2, 3) static void say(const struct repair *repair, const char *format, ...)
{
    if (!repair->out)
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(repair->out, format, arguments);
    va_end(arguments);
    fputc('\n', repair->out);
}

static int refuse_harm(uint32_t inumber, const char *harm)
{
    return sf_fail(EUCLEAN,
                   "nothing was changed, as inode %u may be undamaged, and %s; copy the files out "
                   "with -r, or use --force",
                   inumber, harm);
}

static bool can_stay(const struct repair *repair, uint32_t block)
{
    return sf_fs1920_is_data(&repair->old, block) && sf_fs1920_is_data(&repair->new, block) &&
           !sf_bitset_has(&repair->claimed, block);
}

/* ---- First pass: files that need nothing ---- */

static int claim_if_sound(void *context, struct fs1920_inode *inode)
{
    struct repair *repair = context;
    const uint32_t owned = sf_fs1920_owned_count(&repair->old, inode);
    if (!sf_fs1920_is_sound(&repair->old, inode) || inode->inumber >= repair->new.ninodes)
        return 0;
    uint32_t kept = 0;
    for (; kept < owned && can_stay(repair, sf_fs1920_owned(inode, kept)); kept++)
        sf_bitset_add(&repair->claimed, sf_fs1920_owned(inode, kept));
    if (kept == owned)
        sf_bitset_add(&repair->intact, inode->inumber);
    else
        while (kept--)
            sf_bitset_remove(&repair->claimed, sf_fs1920_owned(inode, kept));
    return 0;
}

/* ---- Second pass: the others ---- */

static void cut_at(const struct repair *repair, struct fs1920_inode *inode, uint32_t count,
                   const char *why)
{
    inode->count = count;
    inode->size = (uint32_t)sf_min(inode->size, sf_fs1920_offset(count));
    say(repair, "inode %u: size set to %u, as %s", inode->inumber, inode->size, why);
}

static void mend_header(struct repair *repair, struct fs1920_inode *inode)
{
    const uint32_t usable = sf_fs1920_usable_pointers(&repair->old, inode);
    if (sf_fs1920_is_rubbish(&repair->old, inode)) {
        const uint32_t home = sf_fs1920_home_block(&repair->old, inode->inumber);
        if (home != repair->cleared)
            say(repair, "block %u: the overwritten inodes are freed", home);
        repair->cleared = home;
        inode->isvalid = 0;
    } else if (inode->isvalid != 1) {
        say(repair, "inode %u: %s", inode->inumber,
            usable ? "marked as in use, as it points to data" : "freed, as it points to no data");
        inode->isvalid = usable > 0;
    }
    if (!inode->isvalid)
        sf_fs1920_blank(inode, inode->inumber, false);
    else if (inode->size > sf_fs1920_largest_file(&repair->old))
        cut_at(repair, inode, usable, "its pointers end there");
    else if (sf_fs1920_offset(inode->count) < inode->size)
        cut_at(repair, inode, inode->count, "its indirect block is lost");
}

/* Gives pointer `index` a new block: a copy of the old, or zeros if that is lost.
 * Returns 1 if there is no room. */
static int replace_block(struct repair *repair, struct fs1920_inode *inode, uint32_t index)
{
    struct sf_bitset *taken = &repair->usage.blocks;
    const uint32_t old = inode->blocks[index];
    const int readable = sf_fs1920_can_follow(repair->disk, &repair->old, inode, old);
    if (readable < 0)
        return readable;
    const bool is_misplaced = readable && !sf_fs1920_is_data(&repair->old, old);
    uint8_t bytes[SF_BLOCK_SIZE] = {0};
    if ((!readable && taken->size - taken->count <= repair->copies_owed) ||
        !sf_bitset_add_lowest(taken, &inode->blocks[index]))
        return is_misplaced && repair->is_trial
                   ? refuse_harm(inode->inumber, "would be cut for lack of free blocks")
                   : 1;
    repair->copies_owed -= readable && !is_misplaced && repair->copies_owed;
    if (repair->is_trial)
        return 0;

    const int err = readable ? sf_disk_read(repair->disk, old, bytes) : 0;
    if (readable)
        say(repair, "inode %u: block %u copied to block %u", inode->inumber, old,
            inode->blocks[index]);
    else
        say(repair, "inode %u: pointer %u named block %u, and now names block %u, of zeros",
            inode->inumber, index, old, inode->blocks[index]);
    return err ? err : sf_disk_write(repair->disk, inode->blocks[index], bytes);
}

static int mend_pointers(struct repair *repair, struct fs1920_inode *inode)
{
    for (uint32_t i = 0; i < inode->count; i++) {
        const int result = can_stay(repair, inode->blocks[i]) ? 0 : replace_block(repair, inode, i);
        if (result < 0)
            return result;
        if (result)
            cut_at(repair, inode, i, "no block is free to mend the rest");
        else
            sf_bitset_add(&repair->claimed, inode->blocks[i]);
    }
    return 0;
}

/* If none of its pointers is usable, the indirect block may really hold data. */
static bool indirect_may_be_data(const struct repair *repair, const struct fs1920_inode *inode)
{
    return sf_fs1920_usable_pointers(&repair->old, inode) <= repair->old.layout->direct;
}

static int mend_indirect(struct repair *repair, struct fs1920_inode *inode, bool must_move)
{
    if (!sf_fs1920_has_indirect(&repair->old, inode))
        return 0;
    const uint32_t old = inode->indirect;
    if (must_move || !can_stay(repair, old) || sf_bitset_has(&repair->usage.shared, old)) {
        if (!sf_bitset_add_lowest(&repair->usage.blocks, &inode->indirect)) {
            cut_at(repair, inode, repair->old.layout->direct, "no block is free for its pointers");
            return 0;
        }
        say(repair, "inode %u: its pointers moved from block %u to block %u", inode->inumber, old,
            inode->indirect);
    }
    sf_bitset_add(&repair->claimed, inode->indirect);
    return repair->is_trial ? 0 : sf_fs1920_save_indirect(repair->disk, &repair->new, inode);
}

/* An image that was cut has a shorter table, which this inode is beyond. */
static bool renumber(struct repair *repair, struct fs1920_inode *inode)
{
    const uint32_t old = inode->inumber;
    if (!sf_bitset_add_lowest(&repair->usage.inodes, &inode->inumber) ||
        inode->inumber >= repair->new.ninodes) {
        say(repair, "inode %u: lost, as the image has no inode for it", old);
        return false;
    }
    say(repair, "inode %u: moved to inode %u", old, inode->inumber);
    return true;
}

static int mend_inode(void *context, struct fs1920_inode *inode)
{
    struct repair *repair = context;
    if (sf_bitset_has(&repair->intact, inode->inumber))
        return 0;
    const bool must_spare = repair->is_trial && sf_fs1920_is_sound(&repair->old, inode);
    const uint32_t old_size = inode->size;
    mend_header(repair, inode);
    if (inode->inumber >= repair->new.ninodes) {
        if (must_spare)
            return refuse_harm(inode->inumber, "the table of an image of this size ends before it");
        if (!inode->isvalid || !renumber(repair, inode))
            return 0;
    }
    const bool may_be_data = indirect_may_be_data(repair, inode);
    int err = mend_pointers(repair, inode);
    if (!err)
        err = mend_indirect(repair, inode, may_be_data);
    if (!err && must_spare && inode->size != old_size)
        return refuse_harm(inode->inumber, "would be cut for lack of free blocks");
    return err || repair->is_trial ? err : sf_fs1920_save_inode(repair->disk, &repair->new, inode);
}

/* ---- The whole disk ---- */

static int mend_superblock(const struct repair *repair, const struct fs1920_superblock *stored)
{
    static const uint8_t zeros[SF_BLOCK_SIZE];
    const struct fs1920_superblock *new = &repair->new;
    struct fs1920_faults faults = {0};
    sf_fs1920_superblock_faults(stored, &repair->old, new->nblocks, &faults);
    if (!faults.count)
        return 0;

    int err = 0;
    for (uint32_t block = repair->old.ninodeblocks + 1; block <= new->ninodeblocks && !err; block++)
        err = sf_disk_write(repair->disk, block, zeros);
    say(repair, "superblock: rebuilt as %s with %u blocks, %u inode blocks and %u inodes",
        new->layout->title, new->nblocks, new->ninodeblocks, new->ninodes);
    return err ? err : sf_fs1920_save_superblock(repair->disk, new);
}

static int mend_table(struct repair *repair)
{
    int err = sf_fs1920_scan(repair->disk, &repair->old, &repair->usage);
    if (err)
        return err;
    repair->copies_owed = repair->usage.extra_claims;
    for (uint32_t block = 1; block <= repair->new.ninodeblocks; block++)
        sf_bitset_add(&repair->usage.blocks, block);

    err = sf_bitset_init(&repair->claimed, repair->old.nblocks);
    if (!err)
        err = sf_bitset_init(&repair->intact, repair->old.ninodes);
    if (!err)
        err = sf_fs1920_each_inode(repair->disk, &repair->old, claim_if_sound, repair);
    if (!err)
        err = sf_fs1920_each_inode(repair->disk, &repair->old, mend_inode, repair);
    sf_bitset_free(&repair->intact);
    sf_bitset_free(&repair->claimed);
    sf_fs1920_free_usage(&repair->usage);
    return err;
}

/* Fails where the layout is in doubt, or where the trial shows harm. */
static int check_harmless(const struct repair *repair, const struct fs1920_layout *named,
                          const struct fs1920_checked *checked)
{
    const struct fs1920_layout *sound = NULL;
    int err = named ? sf_fs1920_sound_layout(repair->disk, &checked->stored, &sound) : 0;
    if (sound)
        return sf_fail(EUCLEAN,
                       "nothing was changed, as the disk is sound as %s; use --force to insist",
                       sound->name);
    if (!err)
        err = sf_fs1920_check_certain(repair->disk, named, checked);
    struct repair trial = {
        .disk = repair->disk, .is_trial = true, .old = repair->old, .new = repair->new};
    return err ? err : mend_table(&trial);
}

int sf_fs1920_repair(struct sf_disk *disk, const struct fs1920_layout *named, FILE *out)
{
    struct fs1920_checked checked;
    struct fs1920_faults faults = {.out = out};
    int err = sf_fs1920_find_faults(disk, named, &checked, &faults);
    if (err)
        return err;
    sf_fs1920_free_usage(&checked.usage);
    if (!faults.count)
        return 0;
    struct repair repair = {
        .disk = disk, .out = out, .old = checked.super, .new = sf_fs1920_proper(&checked.super)};
    if (!sf_fs1920_agrees(&repair.new, repair.new.layout, sf_disk_blocks(disk)))
        return sf_fail(EUCLEAN, "no file system fits an image of this size");

    /* --force accepts the harm, but does not choose between layouts. */
    if (!sf_disk_options(disk)->force)
        err = check_harmless(&repair, named, &checked);
    else if (!named)
        err = sf_fs1920_check_certain(disk, NULL, &checked);
    if (!err)
        err = mend_table(&repair);
    if (!err)
        err = mend_superblock(&repair, &checked.stored);
    return err ? err : faults.count;
}
