/* Damages any part of an ext2 image. */
#include "tests/fuzz/ext_image.h"

static bool fill(struct sf_fs *fs)
{
    ext_fuzz_add_every_kind(fs);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct ext_sample SAMPLE = {.size = 64 * 1024,
                                             .format = &sf_format_ext2,
                                             .args = {"--block-size=1024", "--inodes=32"},
                                             .fill = fill};
    return ext_fuzz(&SAMPLE, data, size);
}
