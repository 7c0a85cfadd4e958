#include "formats/fs1920/check.h"

#include "base/error.h"
#include "formats/fs1920/detect.h"

int sf_fs1920_find_faults(struct sf_disk *disk, const struct fs1920_layout *named,
                          struct fs1920_checked *checked, struct fs1920_faults *faults)
{
    int err = sf_fs1920_examine(disk, named, &checked->stored, &checked->super);
    if (!err)
        err = sf_fs1920_scan(disk, &checked->super, &checked->usage);
    if (err)
        return err;
    sf_fs1920_superblock_faults(&checked->stored, &checked->super, sf_disk_blocks(disk), faults);
    err = sf_fs1920_table_faults(disk, &checked->super, &checked->usage, faults);
    if (err)
        sf_fs1920_free_usage(&checked->usage);
    return err;
}

int sf_fs1920_check(struct sf_disk *disk, const struct fs1920_layout *named, FILE *out)
{
    struct fs1920_checked checked;
    struct fs1920_faults faults = {.out = out};
    const int err = sf_fs1920_find_faults(disk, named, &checked, &faults);
    if (err)
        return err;
    sf_fs1920_free_usage(&checked.usage);
    return faults.count;
}

int sf_fs1920_sound_layout(struct sf_disk *disk, const struct fs1920_superblock *stored,
                           const struct fs1920_layout **layout)
{
    struct fs1920_superblock super;
    struct fs1920_usage usage;
    const int found = sf_fs1920_scan_if_sound(disk, NULL, stored, &super, &usage);
    *layout = found > 0 ? super.layout : NULL;
    if (found > 0)
        sf_fs1920_free_usage(&usage);
    return found < 0 ? found : 0;
}

int sf_fs1920_refuse_mount(struct sf_disk *disk, const struct fs1920_layout *named)
{
    struct fs1920_checked checked;
    struct fs1920_faults faults = {0};
    int err = sf_fs1920_find_faults(disk, named, &checked, &faults);
    if (err)
        return err;
    sf_fs1920_free_usage(&checked.usage);

    const struct fs1920_layout *sound = NULL;
    err = named ? sf_fs1920_sound_layout(disk, &checked.stored, &sound) : 0;
    if (err)
        return err;
    if (named && sound)
        return sf_fail(EUCLEAN, "the disk is sound as %s, but not as %s: %s", sound->name,
                       named->name, faults.first);
    return sf_fs1920_refuse(&faults);
}
