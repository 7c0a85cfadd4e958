/* Mounts a server's export as a volume. */
#include "disk/options.h"
#include "ninep/ninep.h"
#include "volume/volume.h"

int sf_connect(const char *address, const struct sf_options *options, struct sf_volume **volume)
{
    struct sf_options defaults;
    sf_options_init(&defaults);
    options = options ? options : &defaults;

    struct sf_fs *fs;
    const int err = sf_ninep_mount(address, options->timeout_ms, &fs);
    if (err)
        return err;
    fs->read_only = options->read_only;
    return sf_volume_adopt(fs, volume);
}
