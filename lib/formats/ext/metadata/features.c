/* Features. */
#include "formats/ext/metadata/features.h"

#include "base/bytes.h"
#include "base/error.h"

#include <stdio.h>

enum {
    EXT3_INCOMPATIBLE =
        INCOMPATIBLE_FILE_TYPES | INCOMPATIBLE_NEEDS_RECOVERY | INCOMPATIBLE_META_BG,
    EXT3_READ_ONLY = READ_ONLY_SPARSE_SUPER | READ_ONLY_LARGE_FILE,

    WRITABLE_INCOMPATIBLE = EXT3_INCOMPATIBLE | INCOMPATIBLE_EXTENTS | INCOMPATIBLE_64BIT |
                            INCOMPATIBLE_FLEX_BG | INCOMPATIBLE_CHECKSUM_SEED |
                            INCOMPATIBLE_LARGE_DIR,
    WRITABLE_READ_ONLY = EXT3_READ_ONLY | READ_ONLY_HUGE_FILE | READ_ONLY_UNINIT_BG |
                         READ_ONLY_DIR_NLINK | READ_ONLY_EXTRA_ISIZE | READ_ONLY_METADATA_CSUM |
                         READ_ONLY_ORPHAN_PRESENT,
    READABLE_INCOMPATIBLE = WRITABLE_INCOMPATIBLE | INCOMPATIBLE_MMP | INCOMPATIBLE_EA_INODE |
                            INCOMPATIBLE_INLINE_DATA | INCOMPATIBLE_ENCRYPT | INCOMPATIBLE_CASEFOLD
};

/* By bit, as e2fsprogs spells them. */
static const char *const COMPATIBLE_NAMES[FEATURE_BITS] = {
    "dir_prealloc", "imagic_inodes", "has_journal", "ext_attr",        "resize_inode",
    "dir_index",    "lazy_bg",       NULL,          "snapshot_bitmap", "sparse_super2",
    "fast_commit",  "stable_inodes", "orphan_file"};
static const char *const INCOMPATIBLE_NAMES[FEATURE_BITS] = {"compression",
                                                             "filetype",
                                                             "needs_recovery",
                                                             "journal_dev",
                                                             "meta_bg",
                                                             NULL,
                                                             "extent",
                                                             "64bit",
                                                             "mmp",
                                                             "flex_bg",
                                                             "ea_inode",
                                                             NULL,
                                                             "dirdata",
                                                             "metadata_csum_seed",
                                                             "large_dir",
                                                             "inline_data",
                                                             "encrypt",
                                                             "casefold"};
static const char *const READ_ONLY_NAMES[FEATURE_BITS] = {
    "sparse_super",  "large_file",    NULL,        "huge_file", "uninit_bg",
    "dir_nlink",     "extra_isize",   NULL,        "quota",     "bigalloc",
    "metadata_csum", "replica",       "read-only", "project",   "shared_blocks",
    "verity",        "orphan_present"};

const char *sf_ext_feature_name(enum super_offset field, unsigned bit)
{
    return field == SUPER_COMPATIBLE     ? COMPATIBLE_NAMES[bit]
           : field == SUPER_INCOMPATIBLE ? INCOMPATIBLE_NAMES[bit]
                                         : READ_ONLY_NAMES[bit];
}

void sf_ext_name_features(enum super_offset field, uint32_t features, char text[FEATURE_NAMES_SIZE])
{
    text[0] = '\0';
    for (unsigned bit = 0; bit < FEATURE_BITS; bit++) {
        if (!(features >> bit & 1))
            continue;
        const size_t length = strlen(text);
        const char *name = sf_ext_feature_name(field, bit);
        if (name)
            snprintf(text + length, FEATURE_NAMES_SIZE - length, " %s", name);
        else
            snprintf(text + length, FEATURE_NAMES_SIZE - length, " unknown_bit_%u", bit);
    }
}

static uint32_t others(const uint8_t *super, enum super_offset field, uint32_t known)
{
    return sf_get_le32(super + field) & ~known;
}

static int refuse(uint32_t incompatible, uint32_t read_only, const char *why)
{
    if (!incompatible && !read_only)
        return 0;
    char first[FEATURE_NAMES_SIZE];
    char second[FEATURE_NAMES_SIZE];
    sf_ext_name_features(SUPER_INCOMPATIBLE, incompatible, first);
    sf_ext_name_features(SUPER_READ_ONLY_COMPATIBLE, read_only, second);
    return sf_fail(ENOTSUP, "the image has features that %s:%s%s", why, first, second);
}

int sf_ext_check_readable(const uint8_t *super)
{
    return refuse(others(super, SUPER_INCOMPATIBLE, READABLE_INCOMPATIBLE), 0, "are not supported");
}

int sf_ext_check_writable(const uint8_t *super)
{
    return refuse(others(super, SUPER_INCOMPATIBLE, WRITABLE_INCOMPATIBLE),
                  others(super, SUPER_READ_ONLY_COMPATIBLE, WRITABLE_READ_ONLY),
                  "can be read but not written");
}

int sf_ext_generation(const uint8_t *super)
{
    if (others(super, SUPER_INCOMPATIBLE, EXT3_INCOMPATIBLE) ||
        others(super, SUPER_READ_ONLY_COMPATIBLE, EXT3_READ_ONLY))
        return 4;
    return sf_get_le32(super + SUPER_COMPATIBLE) & COMPATIBLE_JOURNAL ? 3 : 2;
}
