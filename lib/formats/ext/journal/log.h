/* The journal's file: its superblock, where its blocks lie, and their checksums.
 * metadata/journal_layout.h has the bytes. */
#ifndef SF_FORMATS_EXT_JOURNAL_LOG_H
#define SF_FORMATS_EXT_JOURNAL_LOG_H

#include "formats/ext/metadata/journal_layout.h"
#include "formats/ext/metadata/state.h"

struct journal {
    uint8_t super[JOURNAL_SUPER_SIZE];
    uint32_t features;   /* the incompatible ones */
    uint32_t seed;       /* for checksums */
    uint32_t first, end; /* the log's blocks, counted from the start of the file */
    uint32_t sequence;   /* of the next transaction */

    struct piece {
        uint64_t logical;
        struct run run;
    } * pieces; /* the file's runs of adjacent blocks */
    size_t count;

    /* For writing. */
    uint32_t head;  /* where the next transaction goes */
    bool in_use;    /* the device's superblock may say that the log has transactions */
    bool in_doubt;  /* a write failed, so the log must be emptied before it is written again */
    bool committed; /* the transaction is in the log, but its blocks are not yet in the cache */
    uint8_t *batch;
};

/* Whether the volume has a journal in one of its own inodes. */
bool sf_ext_has_journal(const struct ext *fs);

/* Finds the file and checks its superblock. */
int sf_ext_journal_open(struct ext *fs, struct journal **opened);
void sf_ext_journal_close(struct journal *journal);

/* The adjacent blocks of the disk that start with this block of the journal. */
struct run sf_ext_journal_run(const struct journal *journal, uint32_t logical);

int sf_ext_journal_read(struct ext *fs, const struct journal *journal, uint32_t logical,
                        uint8_t *block);

/* Takes on the features that suit the volume. The log must be empty, or about to be. */
void sf_ext_journal_choose_features(const struct ext *fs, struct journal *journal);

/* Says on the device where the log starts, or with 0 that it is empty. */
int sf_ext_journal_write_super(struct ext *fs, struct journal *journal, uint32_t start);

static inline bool has_log_checksums(const struct journal *journal)
{
    return journal->features & (JOURNAL_CHECKSUM_V2 | JOURNAL_CHECKSUM_V3);
}

size_t sf_ext_tag_size(const struct journal *journal);

/* Where the tags or records of a block end, and its checksum begins. */
size_t sf_ext_records_end(const struct journal *journal, size_t block_size);

/* For a descriptor, revoke or commit block. */
void sf_ext_seal_log_block(const struct journal *journal, uint8_t *block, size_t size);
bool sf_ext_log_block_is_sealed(const struct journal *journal, const uint8_t *block, size_t size);

/* What a tag keeps for a copy, as that lies in the log. */
uint32_t sf_ext_copy_checksum(const struct journal *journal, uint32_t sequence, const uint8_t *copy,
                              size_t size);

#endif
