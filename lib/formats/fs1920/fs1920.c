#include "formats/fs1920/fs1920.h"

#include "formats/fs1920/check.h"
#include "formats/fs1920/create.h"
#include "formats/fs1920/detect.h"
#include "formats/fs1920/directory.h"
#include "formats/fs1920/file.h"
#include "formats/fs1920/mount.h"
#include "formats/fs1920/repair.h"
#include "formats/fs1920/report.h"
#include "formats/fs1920/rescan.h"
#include "formats/fs1920/salvage.h"
#include "formats/fs1920/superblock.h"

static const struct sf_format *const formats[LAYOUT_COUNT] = {
    [LAYOUT_FS1920] = &sf_format_fs1920,
    [LAYOUT_SIMPLEFS] = &sf_format_simplefs,
    [LAYOUT_SIMPLEFS6] = &sf_format_simplefs6,
};

/* ---- With a layout's name, or NULL ---- */

static int identify(struct sf_disk *disk, const char **name)
{
    struct fs1920_superblock stored, super;
    const int err = sf_fs1920_examine(disk, NULL, &stored, &super);
    if (!err)
        *name = super.layout->name;
    return err;
}

static int mount_as(struct sf_disk *disk, const char *name, struct sf_fs **fs)
{
    const int err = sf_fs1920_mount(disk, sf_fs1920_layout_named(name), fs);
    if (!err)
        (*fs)->format = formats[sf_fs1920_of(*fs)->super.layout - sf_fs1920_layouts];
    return err;
}

static int salvage_as(struct sf_disk *disk, const char *name, struct sf_fs **fs)
{
    return sf_fs1920_salvage(disk, sf_fs1920_layout_named(name), formats, fs);
}

static int check_as(struct sf_disk *disk, const char *name, FILE *out)
{
    return sf_fs1920_check(disk, sf_fs1920_layout_named(name), out);
}

static int repair_as(struct sf_disk *disk, const char *name, FILE *out)
{
    return sf_fs1920_repair(disk, sf_fs1920_layout_named(name), out);
}

static const struct sf_variants variants = {identify, mount_as, salvage_as, check_as, repair_as};

/* ---- With none ---- */

static int mount_any(struct sf_disk *disk, struct sf_fs **fs)
{
    return mount_as(disk, NULL, fs);
}

static int check_any(struct sf_disk *disk, FILE *out)
{
    return check_as(disk, NULL, out);
}

static int repair_any(struct sf_disk *disk, FILE *out)
{
    return repair_as(disk, NULL, out);
}

/* ---- A format for each layout ---- */

static uint32_t recognise(const uint8_t *head, const struct fs1920_layout *layout)
{
    const struct fs1920_superblock super = sf_fs1920_decode_superblock(head);
    const bool fits = super.magic == FS1920_MAGIC && super.layout->inode_size == layout->inode_size;
    return fits ? SF_BLOCK_SIZE : 0;
}

#define DEFINE_FORMAT(word, row)                                                                   \
    static uint32_t recognise_##word(const uint8_t *head)                                          \
    {                                                                                              \
        return recognise(head, &sf_fs1920_layouts[row]);                                           \
    }                                                                                              \
    static int make_##word(struct sf_disk *disk, const char *const *args)                          \
    {                                                                                              \
        return sf_fs1920_make(disk, &sf_fs1920_layouts[row], args);                                \
    }                                                                                              \
    const struct sf_format sf_format_##word = {                                                    \
        .name = #word, .recognise = recognise_##word, .make = make_##word, IN_EVERY_LAYOUT}

#define IN_EVERY_LAYOUT                                                                            \
    .traits = SF_TRAIT_UNCHECKED | SF_TRAIT_NO_ORPHANS | SF_TRAIT_SALVAGES, .variants = &variants, \
    .mount = mount_any, .unmount = sf_fs1920_unmount, .statfs = sf_fs1920_statfs,                  \
    .overwritten = sf_fs1920_overwritten, .debug = sf_fs1920_debug, .map = sf_fs1920_map,          \
    .dump = sf_fs1920_dump, .check = check_any, .repair = repair_any,                              \
    .getattr = sf_fs1920_getattr, .setattr = sf_fs1920_setattr, .lookup = sf_fs1920_lookup,        \
    .readdir = sf_fs1920_readdir, .mknod = sf_fs1920_mknod, .unlink = sf_fs1920_unlink,            \
    .read = sf_fs1920_read, .write = sf_fs1920_write, .flush = sf_fs1920_flush,                    \
    .create_numbered = sf_fs1920_create, .delete_numbered = sf_fs1920_delete

DEFINE_FORMAT(fs1920, LAYOUT_FS1920);
DEFINE_FORMAT(simplefs, LAYOUT_SIMPLEFS);
DEFINE_FORMAT(simplefs6, LAYOUT_SIMPLEFS6);
