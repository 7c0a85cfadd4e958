/* Checking a volume: the superblock, the inodes and their blocks, the directories from
 * the root down, and last the bitmaps and quotas against all that was found. */
#include "formats/ext/check/check.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/check/bitmaps.h"
#include "formats/ext/check/directories.h"
#include "formats/ext/check/inodes.h"
#include "formats/ext/check/quota.h"
#include "formats/ext/check/special.h"
#include "formats/ext/journal/log.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"

#include <stdlib.h>

enum { COMPATIBLE_SNAPSHOTS = 0x100, READ_ONLY_REPLICA = 0x800 };
enum { SUPER_ENCODING = 636, ENCODING_UTF8 = 1 };

/* A feature that we do not know may change what the bitmaps and counts mean. */
static int check_known(const uint8_t *super, enum super_offset field, uint32_t unchecked)
{
    uint32_t unknown = 0;
    for (unsigned bit = 0; bit < FEATURE_BITS; bit++)
        unknown |= sf_ext_feature_name(field, bit) ? 0 : 1U << bit;
    const uint32_t found = sf_get_le32(super + field) & (unknown | unchecked);
    if (!found)
        return 0;
    char names[FEATURE_NAMES_SIZE];
    sf_ext_name_features(field, found, names);
    return sf_fail(ENOTSUP, "the image has features that only e2fsck can check:%s", names);
}

static bool has_impossible_extra_size(const struct ext *fs, enum super_offset field)
{
    const uint32_t room = fs->shape.inode_size - SMALL_INODE_SIZE;
    const uint32_t size = sf_get_le16(fs->super + field);
    return room && (size > room || size % WORD_SIZE);
}

/* What opening the volume has not refused already. */
static const char *super_flaw(const struct ext *fs)
{
    const struct geometry *shape = &fs->shape;
    const uint8_t *super = fs->super;
    if (sf_get_le32(super + SUPER_CLUSTERS_PER_GROUP) != fs->blocks.per_group ||
        sf_get_le32(super + SUPER_LOG_CLUSTER_SIZE) !=
            sf_get_le32(super + SUPER_LOG_BLOCK_SIZE) + shape->cluster_bits)
        return "has clusters that do not match its blocks";
    if (sf_ext_get_count(super, SUPER_RESERVED_BLOCKS, SUPER_RESERVED_BLOCKS_HIGH) >
        shape->blocks / 2)
        return "reserves more than half of the blocks";
    if (has_impossible_extra_size(fs, SUPER_MIN_EXTRA_SIZE) ||
        has_impossible_extra_size(fs, SUPER_WANTED_EXTRA_SIZE))
        return "asks for extra fields that an inode cannot hold";
    if (has_checksums(shape) && super[SUPER_CHECKSUM_KIND] != CHECKSUM_CRC32C)
        return "names an unknown kind of checksum";
    if (has_checksums(shape) ? shape->read_only & READ_ONLY_UNINIT_BG
                             : shape->incompatible & INCOMPATIBLE_CHECKSUM_SEED)
        return "has checksum features that do not go together";
    if ((shape->incompatible & INCOMPATIBLE_64BIT) && !(shape->incompatible & INCOMPATIBLE_EXTENTS))
        return "has 64bit without extents";
    if ((shape->incompatible & INCOMPATIBLE_CASEFOLD) &&
        (sf_get_le16(super + SUPER_ENCODING) != ENCODING_UTF8))
        return "names an unknown encoding";
    if (!sf_get_le32(super + SUPER_REVISION) &&
        (shape->compatible || shape->incompatible || shape->read_only))
        return "has features, but is of revision 0";
    return NULL;
}

/* With mmp, a block tells other machines whether the volume is in use. */
static int check_mmp(struct ext *fs)
{
    enum { MMP_MAGIC = 0x004d4d50, MMP_CHECKSUM = 1020 };
    if (!(fs->shape.incompatible & INCOMPATIBLE_MMP))
        return 0;
    const struct run run = {sf_get_le64(fs->super + SUPER_MMP_BLOCK), 1};
    uint8_t block[MAX_BLOCK_SIZE] = {0};
    const int err = sf_ext_is_data(fs, run) ? sf_ext_read_block(fs, run.first, block) : 0;
    if (err)
        return err;
    const uint32_t crc = sf_crc32c(fs->shape.checksum_seed, block, MMP_CHECKSUM);
    if (sf_get_le32(block) != MMP_MAGIC ||
        (has_checksums(&fs->shape) && sf_get_le32(block + MMP_CHECKSUM) != crc))
        return sf_ext_damaged("the %s block is damaged", "mmp");
    return 0;
}

static int check_super(struct checker *checker)
{
    struct ext *fs = &checker->scan.fs;
    int err = check_known(fs->super, SUPER_READ_ONLY_COMPATIBLE, READ_ONLY_REPLICA);
    if (!err)
        err = check_known(fs->super, SUPER_COMPATIBLE, COMPATIBLE_SNAPSHOTS);
    if (err)
        return err;
    const uint32_t state = sf_get_le16(fs->super + SUPER_STATE);
    /* Only a mount without a journal clears the mark while it works. */
    const bool cleared_by_mount = checker->scan.mounted && !sf_ext_has_journal(fs);
    if ((state & STATE_ERRORS) || (!(state & STATE_CLEAN) && !cleared_by_mount))
        sf_ext_fault(checker, "the volume is marked not clean; run e2fsck");
    const char *flaw = super_flaw(fs);
    if (flaw)
        sf_ext_fault(checker, "the superblock %s", flaw);
    return sf_ext_absorb(checker, check_mmp(fs));
}

int sf_ext_check(struct sf_disk *disk, FILE *out)
{
    static int (*const PASSES[])(struct checker *) = {check_super,
                                                      sf_ext_find_orphans,
                                                      sf_ext_check_inodes,
                                                      sf_ext_check_special_inodes,
                                                      sf_ext_check_directories,
                                                      sf_ext_check_bitmaps,
                                                      sf_ext_check_quotas};
    struct checker checker = {.out = out};
    int err = sf_ext_scan_open(&checker.scan, disk);
    for (size_t i = 0; !err && i < SF_LENGTH(PASSES); i++)
        err = PASSES[i](&checker);
    err = sf_ext_absorb(&checker, err);

    sf_ext_scan_close(&checker.scan);
    free(checker.files.items);
    free(checker.orphans.items);
    free(checker.bad_blocks.items);
    free(checker.attribute_blocks.items);
    free(checker.value_inodes.items);
    for (size_t kind = 0; kind < QUOTA_KINDS; kind++)
        free(checker.charges[kind].items);
    return err ? err : checker.faults;
}
