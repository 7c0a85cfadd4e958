/* Damages an ext4 image that a crash has left with transactions in its log, and with orphans. */
#include "base/bytes.h"
#include "formats/ext/metadata/journal_layout.h"
#include "tests/fuzz/ext_image.h"

static bool commit(struct sf_fs *fs)
{
    return !sf_format_ext4.flush(fs, fs->root, NULL, true);
}

static bool fill(struct sf_fs *fs)
{
    size_t written;
    const sf_node file = ext_fuzz_add_file(fs, "removed", S_IFREG);
    ext_fuzz_add_file(fs, "gone", S_IFDIR);
    if (sf_format_ext4.write(fs, file, NULL, "", 1, 0, &written) || !commit(fs))
        return false;
    ext_fuzz_add_every_kind(fs);
    return commit(fs) && !sf_format_ext4.unlink(fs, fs->root, "removed") &&
           !sf_format_ext4.rmdir(fs, fs->root, "gone") && commit(fs);
}

/* The log's own blocks, and the starts of all others. */
static bool is_of_interest(const uint8_t *block, size_t offset)
{
    return sf_get_be32(block) == JOURNAL_MAGIC || offset % 1024 < 256;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct ext_sample SAMPLE = {
        .size = 2304 * 1024,
        .format = &sf_format_ext4,
        .args = {"--block-size=1024", "--inodes=32", "--journal-size=1M",
                 "--features=^metadata_csum,^resize_inode,orphan_file"},
        .fill = fill,
        .crashes = true,
        .is_of_interest = is_of_interest};
    return ext_fuzz(&SAMPLE, data, size);
}
