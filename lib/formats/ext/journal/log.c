/* The journal's file. */
#include "formats/ext/journal/log.h"

#include "base/bytes.h"
#include "base/crc.h"
#include "formats/ext/inode/blockmap.h"
#include "formats/ext/inode/cache.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/checksum.h"

#include <stdlib.h>

enum {
    KNOWN_FEATURES = JOURNAL_REVOKE | JOURNAL_64BIT | JOURNAL_ASYNC_COMMIT | JOURNAL_CHECKSUM_V2 |
                     JOURNAL_CHECKSUM_V3 | JOURNAL_FAST_COMMIT
};

bool sf_ext_has_journal(const struct ext *fs)
{
    return fs->shape.compatible & COMPATIBLE_JOURNAL &&
           sf_get_le32(fs->super + SUPER_JOURNAL_INODE);
}

/* ---- Its blocks ---- */

static int add_piece(struct journal *journal, uint64_t logical, struct run run)
{
    struct run *last = journal->count ? &journal->pieces[journal->count - 1].run : NULL;
    if (last && last->first + last->count == run.first) {
        last->count += run.count;
        return 0;
    }
    /* The room doubles each time that the count reaches a power of two. */
    if (!(journal->count & (journal->count - 1))) {
        struct piece *pieces = realloc(journal->pieces, (2 * journal->count + 1) * sizeof *pieces);
        if (!pieces)
            return sf_fail_plain(ENOMEM);
        journal->pieces = pieces;
    }
    journal->pieces[journal->count++] = (struct piece){logical, run};
    return 0;
}

static int find_pieces(struct ext *fs, struct journal *journal, uint64_t *blocks)
{
    struct inode inode;
    int err = sf_ext_read_inode(fs, sf_get_le32(fs->super + SUPER_JOURNAL_INODE), &inode);
    if (err)
        return err;
    *blocks = inode.size / fs->shape.block_size;
    if (!S_ISREG(inode.mode) || !sf_ext_has_blocks(fs, &inode) || sf_ext_inode_flaw(fs, &inode) ||
        !*blocks || *blocks > fs->shape.blocks)
        return sf_ext_damaged("inode %u is no journal", inode.number);
    struct mapping mapping;
    for (uint64_t logical = 0; logical < *blocks; logical += mapping.run.count) {
        err = sf_ext_map(fs, &inode, logical, *blocks - logical, &mapping);
        if (!err)
            err = mapping.run.first
                      ? add_piece(journal, logical, mapping.run)
                      : sf_ext_damaged("its journal, inode %u, has a hole", inode.number);
        if (err)
            return err;
    }
    return 0;
}

struct run sf_ext_journal_run(const struct journal *journal, uint32_t logical)
{
    size_t low = 0;
    for (size_t high = journal->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (journal->pieces[middle].logical <= logical)
            low = middle;
        else
            high = middle;
    }
    const struct piece *piece = &journal->pieces[low];
    const uint64_t within = logical - piece->logical;
    return (struct run){piece->run.first + within, piece->run.count - within};
}

static uint64_t offset_of(const struct ext *fs, const struct journal *journal, uint32_t logical)
{
    return block_offset(fs, sf_ext_journal_run(journal, logical).first);
}

int sf_ext_journal_read(struct ext *fs, const struct journal *journal, uint32_t logical,
                        uint8_t *block)
{
    return sf_disk_read_bulk(fs->base.disk, offset_of(fs, journal, logical), block,
                             fs->shape.block_size);
}

/* ---- Its superblock ---- */

static uint32_t super_checksum(const uint8_t *super)
{
    return sf_ext_crc_without(UINT32_MAX, super, JOURNAL_SUPER_SIZE, JOURNAL_CHECKSUM, WORD_SIZE);
}

static int decode_super(const struct ext *fs, struct journal *journal, uint64_t blocks)
{
    uint8_t *super = journal->super;
    const uint64_t place = sf_ext_journal_run(journal, 0).first;
    const uint32_t kind = sf_get_be32(super + LOG_KIND);
    if (sf_get_be32(super + LOG_MAGIC) != JOURNAL_MAGIC ||
        (kind != KIND_SUPER_V1 && kind != KIND_SUPER_V2))
        return sf_ext_damaged("block %" PRIu64 " is not its journal's superblock", place);
    if (kind == KIND_SUPER_V1)
        memset(super + JOURNAL_COMPATIBLE, 0, JOURNAL_SUPER_SIZE - JOURNAL_COMPATIBLE);
    journal->features = sf_get_be32(super + JOURNAL_INCOMPATIBLE);
    if (has_log_checksums(journal) &&
        sf_get_be32(super + JOURNAL_CHECKSUM) != super_checksum(super))
        return sf_ext_damaged("its journal's superblock, in block %" PRIu64 ", has a bad checksum",
                              place);
    if (journal->features & ~(uint32_t)KNOWN_FEATURES || sf_get_be32(super + JOURNAL_READ_ONLY))
        return sf_fail(ENOTSUP, "the journal has features that are not supported");

    const uint32_t length = sf_get_be32(super + JOURNAL_BLOCKS);
    const uint32_t start = sf_get_be32(super + JOURNAL_START);
    uint32_t fast = sf_get_be32(super + JOURNAL_FAST_BLOCKS);
    fast = !(journal->features & JOURNAL_FAST_COMMIT) ? 0 : fast ? fast : USUAL_FAST_BLOCKS;
    journal->seed = sf_crc32c(UINT32_MAX, super + JOURNAL_UUID, UUID_SIZE);
    journal->sequence = sf_get_be32(super + JOURNAL_SEQUENCE);
    journal->head = journal->first = sf_get_be32(super + JOURNAL_FIRST);
    journal->end = length - (uint32_t)sf_min(fast, length);
    journal->in_use = start != 0;
    if (sf_get_be32(super + JOURNAL_BLOCK_SIZE) != fs->shape.block_size || length > blocks ||
        !journal->first || (uint64_t)journal->first + MIN_JOURNAL_BLOCKS / 2 > journal->end ||
        (start && (start < journal->first || start >= journal->end)))
        return sf_ext_damaged("its journal's superblock, in block %" PRIu64 ", is malformed",
                              place);
    return 0;
}

int sf_ext_journal_open(struct ext *fs, struct journal **opened)
{
    struct journal *journal = calloc(1, sizeof *journal);
    if (!journal)
        return sf_fail_plain(ENOMEM);
    uint64_t blocks = 0;
    int err = find_pieces(fs, journal, &blocks);
    if (!err)
        err = sf_disk_read_bulk(fs->base.disk, offset_of(fs, journal, 0), journal->super,
                                JOURNAL_SUPER_SIZE);
    if (!err)
        err = decode_super(fs, journal, blocks);
    if (err)
        sf_ext_journal_close(journal);
    else
        *opened = journal;
    return err;
}

void sf_ext_journal_close(struct journal *journal)
{
    if (!journal)
        return;
    free(journal->batch);
    free(journal->pieces);
    free(journal);
}

/* As Linux does at each mount. The room for fast commits stays set aside. */
void sf_ext_journal_choose_features(const struct ext *fs, struct journal *journal)
{
    uint8_t *super = journal->super;
    journal->features &= JOURNAL_REVOKE | JOURNAL_FAST_COMMIT;
    if (fs->shape.incompatible & INCOMPATIBLE_64BIT)
        journal->features |= JOURNAL_64BIT;
    if (has_checksums(&fs->shape)) {
        journal->features |= JOURNAL_CHECKSUM_V3;
        super[JOURNAL_CHECKSUM_KIND] = JOURNAL_CRC32C;
    }
    if (sf_get_be32(super + LOG_KIND) == KIND_SUPER_V1)
        sf_put_be32(super + JOURNAL_USERS, 1);
    sf_put_be32(super + LOG_KIND, KIND_SUPER_V2);
    sf_put_be32(super + JOURNAL_COMPATIBLE, 0);
    sf_put_be32(super + JOURNAL_INCOMPATIBLE, journal->features);
}

int sf_ext_journal_write_super(struct ext *fs, struct journal *journal, uint32_t start)
{
    uint8_t *super = journal->super;
    sf_put_be32(super + JOURNAL_SEQUENCE, journal->sequence);
    sf_put_be32(super + JOURNAL_START, start);
    if (has_log_checksums(journal))
        sf_put_be32(super + JOURNAL_CHECKSUM, super_checksum(super));
    /* Even a write that fails may land. */
    const int err =
        sf_disk_write_bulk(fs->base.disk, offset_of(fs, journal, 0), super, JOURNAL_SUPER_SIZE);
    journal->in_use = start || err;
    return err;
}

/* ---- The log's blocks ---- */

size_t sf_ext_tag_size(const struct journal *journal)
{
    if (journal->features & JOURNAL_CHECKSUM_V3)
        return TAG_SIZE_V3;
    /* Version 2 has two bytes too many, which is why there is a version 3. */
    return TAG_BLOCK_HIGH + (journal->features & JOURNAL_64BIT ? WORD_SIZE : 0U) +
           (journal->features & JOURNAL_CHECKSUM_V2 ? sizeof(uint16_t) : 0);
}

size_t sf_ext_records_end(const struct journal *journal, size_t block_size)
{
    return block_size - (has_log_checksums(journal) ? WORD_SIZE : 0);
}

static size_t checksum_field(const uint8_t *block, size_t size)
{
    return sf_get_be32(block + LOG_KIND) == KIND_COMMIT ? COMMIT_CHECKSUM : size - WORD_SIZE;
}

static uint32_t block_checksum(const struct journal *journal, const uint8_t *block, size_t size)
{
    return sf_ext_crc_without(journal->seed, block, size, checksum_field(block, size), WORD_SIZE);
}

void sf_ext_seal_log_block(const struct journal *journal, uint8_t *block, size_t size)
{
    if (has_log_checksums(journal))
        sf_put_be32(block + checksum_field(block, size), block_checksum(journal, block, size));
}

bool sf_ext_log_block_is_sealed(const struct journal *journal, const uint8_t *block, size_t size)
{
    return !has_log_checksums(journal) ||
           sf_get_be32(block + checksum_field(block, size)) == block_checksum(journal, block, size);
}

uint32_t sf_ext_copy_checksum(const struct journal *journal, uint32_t sequence, const uint8_t *copy,
                              size_t size)
{
    uint8_t number[WORD_SIZE];
    sf_put_be32(number, sequence);
    const uint32_t crc = sf_crc32c(sf_crc32c(journal->seed, number, sizeof number), copy, size);
    return journal->features & JOURNAL_CHECKSUM_V3 ? crc : (uint16_t)crc;
}
