#include "formats/ext/mkfs/make.h"

#include "formats/ext/mkfs/volume.h"

static int make(struct sf_disk *disk, struct recipe recipe, const char *const *args)
{
    int err = sf_ext_parse_recipe(&recipe, args);
    if (err)
        return err;
    struct new_volume volume;
    err = sf_ext_volume_begin(&volume, &recipe, sf_disk_bytes(disk));
    if (!err)
        err = sf_ext_volume_lay_out(&volume, 0, 0);
    if (!err)
        err = sf_disk_erase(disk, 0);
    if (!err)
        err = sf_ext_volume_write(&volume, disk);
    sf_ext_volume_free(&volume);
    return err;
}

int sf_ext_make_ext2(struct sf_disk *disk, const char *const *args)
{
    return make(disk, sf_ext_plain_recipe(), args);
}

int sf_ext_make_ext3(struct sf_disk *disk, const char *const *args)
{
    return make(disk, sf_ext_recipe(3), args);
}

int sf_ext_make_ext4(struct sf_disk *disk, const char *const *args)
{
    return make(disk, sf_ext_recipe(4), args);
}
