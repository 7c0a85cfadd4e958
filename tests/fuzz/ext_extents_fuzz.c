/* Damages the extent trees of an ext4 image, and the tables that lead to them. */
#include "base/bytes.h"
#include "formats/ext/metadata/layout.h"
#include "tests/fuzz/ext_image.h"

/* A leaf holds 84 extents and the root 4 leaves, so these make trees of depth 0, 1 and 2. */
static bool fill(struct sf_fs *fs)
{
    static const struct {
        const char *name;
        uint64_t extents;
    } FILES[] = {{"flat", 3}, {"one", 6}, {"two", 340}};
    for (size_t i = 0; i < sizeof FILES / sizeof *FILES; i++) {
        const sf_node file = ext_fuzz_add_file(fs, FILES[i].name, S_IFREG);
        size_t written;
        for (uint64_t n = 0; n < FILES[i].extents; n++)
            if (n % 3 ? sf_format_ext4.write(fs, file, NULL, "", 1, n * 4096, &written)
                      : sf_format_ext4.allocate(fs, file, 0, n * 4096, n < 9 ? 3000 : 1))
                return false;
    }
    return true;
}

/* The middle of a long row of records is like its start. */
static bool is_of_interest(const uint8_t *block, size_t offset)
{
    const size_t within = offset % 1024;
    return sf_get_le16(block) != EXTENT_MAGIC || within < 128 || within >= 960;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct ext_sample SAMPLE = {
        .size = 640 * 1024,
        .format = &sf_format_ext4,
        .args = {"--block-size=1024", "--inodes=32",
                 "--features=^has_journal,^metadata_csum,^resize_inode"},
        .fill = fill,
        .is_of_interest = is_of_interest};
    return ext_fuzz(&SAMPLE, data, size);
}
