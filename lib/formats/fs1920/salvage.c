/* The usual operations refuse a damaged inode with EUCLEAN. Those here take over
 * at that point. Nothing is written, so they need no locks. */
#include "formats/fs1920/salvage.h"

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/fs1920/check.h"
#include "formats/fs1920/directory.h"
#include "formats/fs1920/file.h"
#include "formats/fs1920/inode.h"
#include "formats/fs1920/misplaced.h"
#include "formats/fs1920/mount.h"

#include <stdlib.h>

enum { SECTOR = 512 };

struct salvage {
    struct fs1920 fs; /* first, so that unmounting frees it all */
    struct sf_format format;
    char warning[320];
};

/* A size that cannot be right gives way to the pointers, as in a repair. */
static int load_damaged(struct fs1920 *fs, sf_node node, struct fs1920_inode *inode)
{
    const uint32_t inumber = (uint32_t)(node - SF_FIRST_NUMBERED_NODE);
    const int err = sf_fs1920_load_inode(fs->base.disk, &fs->super, inumber, inode);
    if (!err && inode->size > sf_fs1920_largest_file(&fs->super))
        inode->size = sf_fs1920_usable_pointers(&fs->super, inode) * SF_BLOCK_SIZE;
    return err;
}

static int salvage_getattr(struct sf_fs *base, sf_node node, struct stat *info)
{
    struct fs1920_inode inode;
    int err = sf_fs1920_getattr(base, node, info);
    if (err != -EUCLEAN)
        return err;
    err = load_damaged(sf_fs1920_of(base), node, &inode);
    if (err)
        return err;
    info->st_size = inode.size;
    info->st_blocks = (blkcnt_t)sf_ceil_div(inode.size, SF_BLOCK_SIZE) * (SF_BLOCK_SIZE / SECTOR);
    return 0;
}

static int salvage_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node)
{
    const int err = sf_fs1920_lookup(base, directory, name, node);
    return err == -EUCLEAN ? 0 : err;
}

static int salvage_flush(struct sf_fs *base, sf_node node, void *handle, bool durable)
{
    const int err = sf_fs1920_flush(base, node, handle, durable);
    return err == -EUCLEAN ? 0 : err;
}

/* Reads up to the first block that is lost. A read that starts in one fails. */
static ssize_t read_damaged(struct fs1920 *fs, const struct fs1920_inode *inode, char *data,
                            size_t length, uint32_t from)
{
    const uint32_t to = from + (uint32_t)sf_min(length, inode->size - from);
    uint32_t at = from;
    while (at < to) {
        const uint32_t index = at / SF_BLOCK_SIZE, within = at % SF_BLOCK_SIZE;
        if (index >= inode->count)
            break;
        const int found =
            sf_fs1920_can_follow(fs->base.disk, &fs->super, inode, inode->blocks[index]);
        if (found < 0)
            return found;
        if (!found)
            break;
        const uint32_t piece = (uint32_t)sf_min(to - at, SF_BLOCK_SIZE - within);
        const int err =
            sf_disk_read_cached(fs->base.disk, sf_fs1920_offset(inode->blocks[index]) + within,
                                data + (at - from), piece);
        if (err)
            return err;
        at += piece;
    }
    if (at > from || from == to)
        return at - from;
    return sf_fail(EUCLEAN,
                   "the file is damaged: the block that holds byte %u is lost; run "
                   "'check --repair' on a copy of the image to get the rest",
                   from);
}

static ssize_t salvage_read(struct sf_fs *base, sf_node node, void *handle, void *data,
                            size_t length, uint64_t offset)
{
    const ssize_t got = sf_fs1920_read(base, node, handle, data, length, offset);
    if (got != -EUCLEAN)
        return got;
    struct fs1920 *fs = sf_fs1920_of(base);
    struct fs1920_inode inode;
    const int err = load_damaged(fs, node, &inode);
    if (err || offset >= inode.size)
        return err;
    return read_damaged(fs, &inode, data, length, (uint32_t)offset);
}

static void word_warning(struct salvage *salvage, const struct fs1920_faults *faults)
{
    char more[48] = "";
    if (faults->count > 1)
        snprintf(more, sizeof more, ", and %d more that 'check' lists", faults->count - 1);
    snprintf(salvage->warning, sizeof salvage->warning,
             "the disk is damaged (%s%s); it is mounted read-only as %s, so that files can be "
             "copied out",
             faults->first, more, salvage->format.name);
}

int sf_fs1920_salvage(struct sf_disk *disk, const struct fs1920_layout *named,
                      const struct sf_format *const formats[LAYOUT_COUNT], struct sf_fs **mounted)
{
    struct fs1920_checked checked;
    struct fs1920_faults faults = {0};
    const int err = sf_fs1920_find_faults(disk, named, &checked, &faults);
    if (err)
        return err;
    struct salvage *salvage = checked.super.ninodes ? calloc(1, sizeof *salvage) : NULL;
    if (!salvage) {
        sf_fs1920_free_usage(&checked.usage);
        return checked.super.ninodes ? sf_fail_plain(ENOMEM) : sf_fs1920_refuse(&faults);
    }
    salvage->format = *formats[checked.super.layout - sf_fs1920_layouts];
    salvage->format.getattr = salvage_getattr;
    salvage->format.lookup = salvage_lookup;
    salvage->format.read = salvage_read;
    salvage->format.flush = salvage_flush;
    word_warning(salvage, &faults);

    struct fs1920 *fs = &salvage->fs;
    fs->super = checked.super;
    fs->used = checked.usage;
    sf_fs1920_start(fs, disk);
    fs->base.format = &salvage->format;
    fs->base.notice = salvage->warning;
    *mounted = &fs->base;
    return 0;
}
