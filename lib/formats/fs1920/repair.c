/* Mending an FS1920 disk, keeping every byte that can be kept.
 *
 * Sound files claim their blocks first, so that it is the others that change. A
 * block that anyone points to is never written over. The superblock goes last,
 * so a repair that was cut short can be run again. */
#include "base/error.h"
#include "base/util.h"
#include "formats/fs1920/scan.h"
#include "formats/fs1920/inspect.h"

#include <stdarg.h>

struct repair {
    struct sf_disk *disk;
    FILE *out;
    struct fs1920_layout old; /* by which the disk is read */
    struct fs1920_layout new; /* as its size calls for; its table may be longer or shorter */
    struct fs1920_census census;
    struct sf_bitset claimed; /* blocks that have found their one owner */
    struct sf_bitset settled; /* inodes that need nothing */
    uint32_t copies_owed;     /* free blocks are kept for these before any goes to zeros */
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

static bool can_stay(const struct repair *repair, uint32_t block)
{
    return sf_fs1920_is_data(&repair->old, block) && sf_fs1920_is_data(&repair->new, block) &&
           !sf_bitset_has(&repair->claimed, block);
}

/* ---- First pass: files that need nothing ---- */

static int settle_if_sound(void *context, struct fs1920_file *file)
{
    struct repair *repair = context;
    const uint32_t owned = sf_fs1920_owned_count(&repair->old, file);
    if (!sf_fs1920_is_sound(&repair->old, file) || file->inumber >= repair->new.ninodes)
        return 0;
    uint32_t kept = 0;
    for (; kept < owned && can_stay(repair, sf_fs1920_owned(file, kept)); kept++)
        sf_bitset_add(&repair->claimed, sf_fs1920_owned(file, kept));
    if (kept == owned)
        sf_bitset_add(&repair->settled, file->inumber);
    else
        while (kept--)
            sf_bitset_remove(&repair->claimed, sf_fs1920_owned(file, kept));
    return 0;
}

/* ---- Second pass: the others ---- */

static void cut_at(const struct repair *repair, struct fs1920_file *file, uint32_t count,
                   const char *why)
{
    file->count = count;
    file->size = (uint32_t)sf_min(file->size, sf_fs1920_offset(count));
    say(repair, "inode %u: size set to %u, as %s", file->inumber, file->size, why);
}

static void mend_header(const struct repair *repair, struct fs1920_file *file)
{
    uint32_t usable = file->count;
    while (usable && !sf_fs1920_is_data(&repair->old, file->blocks[usable - 1]))
        usable--;
    if (file->isvalid != 1) {
        say(repair, "inode %u: %s", file->inumber,
            usable ? "marked as in use, as it points to data" : "freed, as it points to no data");
        file->isvalid = usable > 0;
    }
    if (!file->isvalid)
        sf_fs1920_blank(file, file->inumber, false);
    else if (file->size > sf_fs1920_largest_file(&repair->old))
        cut_at(repair, file, usable, "its pointers end there");
    else if (sf_fs1920_offset(file->count) < file->size)
        cut_at(repair, file, file->count, "its indirect block is lost");
}

/* Gives pointer `index` a new block: a copy of the old, or zeros if that is lost.
 * Returns 1 if there is no room. */
static int replace_block(struct repair *repair, struct fs1920_file *file, uint32_t index)
{
    struct sf_bitset *taken = &repair->census.blocks;
    const uint32_t old = file->blocks[index];
    const bool readable = sf_fs1920_is_data(&repair->old, old);
    uint8_t bytes[SF_BLOCK_SIZE] = {0};
    if ((!readable && taken->size - taken->count <= repair->copies_owed) ||
        !sf_bitset_add_lowest(taken, &file->blocks[index]))
        return 1;
    repair->copies_owed -= readable && repair->copies_owed;

    const int err = readable ? sf_disk_read(repair->disk, old, bytes) : 0;
    if (readable)
        say(repair, "inode %u: block %u copied to block %u", file->inumber, old,
            file->blocks[index]);
    else
        say(repair, "inode %u: pointer %u named block %u, and now names block %u, of zeros",
            file->inumber, index, old, file->blocks[index]);
    return err ? err : sf_disk_write(repair->disk, file->blocks[index], bytes);
}

static int mend_pointers(struct repair *repair, struct fs1920_file *file)
{
    for (uint32_t i = 0; i < file->count; i++) {
        const int result = can_stay(repair, file->blocks[i]) ? 0 : replace_block(repair, file, i);
        if (result < 0)
            return result;
        if (result)
            cut_at(repair, file, i, "no block is free to mend the rest");
        else
            sf_bitset_add(&repair->claimed, file->blocks[i]);
    }
    return 0;
}

static int mend_indirect(struct repair *repair, struct fs1920_file *file)
{
    if (!sf_fs1920_has_indirect(&repair->old, file))
        return 0;
    const uint32_t old = file->indirect;
    if (!can_stay(repair, old) || sf_bitset_has(&repair->census.shared, old)) {
        if (!sf_bitset_add_lowest(&repair->census.blocks, &file->indirect)) {
            cut_at(repair, file, repair->old.dialect->direct, "no block is free for its pointers");
            return 0;
        }
        say(repair, "inode %u: its pointers moved from block %u to block %u", file->inumber, old,
            file->indirect);
    }
    sf_bitset_add(&repair->claimed, file->indirect);
    return sf_fs1920_save_indirect(repair->disk, &repair->new, file);
}

/* An image that was cut has a shorter table, which this inode is beyond. */
static bool renumber(struct repair *repair, struct fs1920_file *file)
{
    const uint32_t old = file->inumber;
    if (!sf_bitset_add_lowest(&repair->census.inodes, &file->inumber) ||
        file->inumber >= repair->new.ninodes) {
        say(repair, "inode %u: lost, as the image has no inode for it", old);
        return false;
    }
    say(repair, "inode %u: moved to inode %u", old, file->inumber);
    return true;
}

static int mend_file(void *context, struct fs1920_file *file)
{
    struct repair *repair = context;
    if (sf_bitset_has(&repair->settled, file->inumber))
        return 0;
    mend_header(repair, file);
    if (file->inumber >= repair->new.ninodes && (!file->isvalid || !renumber(repair, file)))
        return 0;
    int err = mend_pointers(repair, file);
    if (!err)
        err = mend_indirect(repair, file);
    return err ? err : sf_fs1920_save_inode(repair->disk, &repair->new, file);
}

/* ---- The whole disk ---- */

static int mend_superblock(const struct repair *repair, const struct fs1920_layout *stored)
{
    static const uint8_t zeros[SF_BLOCK_SIZE];
    const struct fs1920_layout *new = &repair->new;
    struct fs1920_faults faults = {0};
    sf_fs1920_superblock_faults(stored, new->nblocks, &faults);
    if (!faults.count)
        return 0;

    int err = 0;
    for (uint32_t block = repair->old.ninodeblocks + 1; block <= new->ninodeblocks && !err; block++)
        err = sf_disk_write(repair->disk, block, zeros);
    say(repair, "superblock: rebuilt as %s with %u blocks, %u inode blocks and %u inodes",
        new->dialect->title, new->nblocks, new->ninodeblocks, new->ninodes);
    return err ? err : sf_fs1920_save_superblock(repair->disk, new);
}

static int mend_table(struct repair *repair)
{
    int err = sf_fs1920_take_census(repair->disk, &repair->old, &repair->census);
    if (err)
        return err;
    repair->copies_owed = repair->census.extra_claims;
    for (uint32_t block = 1; block <= repair->new.ninodeblocks; block++)
        sf_bitset_add(&repair->census.blocks, block);

    err = sf_bitset_init(&repair->claimed, repair->old.nblocks);
    if (!err)
        err = sf_bitset_init(&repair->settled, repair->old.ninodes);
    if (!err)
        err = sf_fs1920_each_file(repair->disk, &repair->old, settle_if_sound, repair);
    if (!err)
        err = sf_fs1920_each_file(repair->disk, &repair->old, mend_file, repair);
    sf_bitset_free(&repair->settled);
    sf_bitset_free(&repair->claimed);
    sf_fs1920_free_census(&repair->census);
    return err;
}

int sf_fs1920_repair(struct sf_disk *disk, FILE *out)
{
    const int faults = sf_fs1920_check(disk, out);
    if (faults <= 0)
        return faults;
    const uint64_t nblocks = sf_disk_blocks(disk);
    if (nblocks < FS1920_FEWEST_BLOCKS || nblocks > FS1920_MOST_BLOCKS)
        return sf_fail(EUCLEAN, "no file system fits an image of this size");

    struct fs1920_layout stored;
    struct repair repair = {.disk = disk, .out = out};
    int err = sf_fs1920_survey(disk, &stored, &repair.old);
    if (err)
        return err;
    repair.new = sf_fs1920_layout(repair.old.dialect, (uint32_t)nblocks);
    err = mend_table(&repair);
    if (!err)
        err = mend_superblock(&repair, &stored);
    return err ? err : faults;
}
