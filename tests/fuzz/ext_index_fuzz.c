/* Damages the hash indexes of an ext4 image, and the blocks that they lead to. */
#include "tests/fuzz/ext_image.h"

/* A block holds three of these names and a root 124 leaves, so the second index has two levels. */
static bool fill(struct sf_fs *fs)
{
    const sf_node file = ext_fuzz_add_file(fs, "f", S_IFREG);
    for (unsigned count = 14; count < 400; count *= 25) {
        const sf_node directory = ext_fuzz_add_file(fs, count < 100 ? "small" : "large", S_IFDIR);
        for (unsigned n = 0; n < count; n++) {
            char name[256];
            snprintf(name, sizeof name, "%0250u", n);
            if (sf_format_ext4.link(fs, file, directory, name))
                return false;
        }
    }
    return true;
}

/* Of the many blocks of entries, which start with a long name, a few stand for all. */
static bool is_of_interest(const uint8_t *block, size_t offset)
{
    return block[6] != 250 || offset < 48 * 1024;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct ext_sample SAMPLE = {
        .size = 384 * 1024,
        .format = &sf_format_ext4,
        .args = {"--block-size=1024", "--inodes=48",
                 "--features=^has_journal,^metadata_csum,^resize_inode,large_dir"},
        .fill = fill,
        .is_of_interest = is_of_interest};
    return ext_fuzz(&SAMPLE, data, size);
}
