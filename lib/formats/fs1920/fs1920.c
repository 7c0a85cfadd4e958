#include "formats/fs1920/fs1920.h"

#include "formats/fs1920/inspect.h"
#include "formats/fs1920/mounted.h"

static uint32_t recognise(const uint8_t *head, const struct fs1920_dialect *dialect)
{
    const struct fs1920_layout layout = sf_fs1920_decode_superblock(head);
    return layout.magic == FS1920_MAGIC && layout.dialect == dialect ? SF_BLOCK_SIZE : 0;
}

static uint32_t recognise_fs1920(const uint8_t *head)
{
    return recognise(head, &sf_dialect_fs1920);
}

static uint32_t recognise_simplefs(const uint8_t *head)
{
    return recognise(head, &sf_dialect_simplefs);
}

static int make_fs1920(struct sf_disk *disk, const char *const *args)
{
    return sf_fs1920_make(disk, &sf_dialect_fs1920, args);
}

static int make_simplefs(struct sf_disk *disk, const char *const *args)
{
    return sf_fs1920_make(disk, &sf_dialect_simplefs, args);
}

#define IN_BOTH_DIALECTS                                                                           \
    .traits = SF_TRAIT_UNCHECKED | SF_TRAIT_NO_ORPHANS | SF_TRAIT_SALVAGES,                        \
    .mount = sf_fs1920_mount, .unmount = sf_fs1920_unmount, .statfs = sf_fs1920_statfs,            \
    .overwritten = sf_fs1920_overwritten, .debug = sf_fs1920_debug, .map = sf_fs1920_map,          \
    .dump = sf_fs1920_dump, .check = sf_fs1920_check, .repair = sf_fs1920_repair,                  \
    .getattr = sf_fs1920_getattr, .setattr = sf_fs1920_setattr, .lookup = sf_fs1920_lookup,        \
    .readdir = sf_fs1920_readdir, .mknod = sf_fs1920_mknod, .unlink = sf_fs1920_unlink,            \
    .read = sf_fs1920_read, .write = sf_fs1920_write, .flush = sf_fs1920_flush,                    \
    .create_numbered = sf_fs1920_create, .delete_numbered = sf_fs1920_delete

const struct sf_format sf_format_fs1920 = {
    .name = "fs1920", .recognise = recognise_fs1920, .make = make_fs1920, IN_BOTH_DIALECTS};

const struct sf_format sf_format_simplefs = {
    .name = "simplefs", .recognise = recognise_simplefs, .make = make_simplefs, IN_BOTH_DIALECTS};
