/* Where the journal (jbd2) keeps things. Unlike the rest, its integers are big-endian.
 *
 * The journal is a file. Its first block is a superblock, and the others are a
 * circular log of transactions. A transaction is descriptor blocks, each followed
 * by the copies that its tags describe, any revoke blocks, and a commit block. */
#ifndef SF_FORMATS_EXT_METADATA_JOURNAL_LAYOUT_H
#define SF_FORMATS_EXT_METADATA_JOURNAL_LAYOUT_H

#define JOURNAL_MAGIC 0xc03b3998U

/* Every block but a copy starts with this header. */
enum log_header_offset { LOG_MAGIC = 0, LOG_KIND = 4, LOG_SEQUENCE = 8, LOG_HEADER_SIZE = 12 };
enum log_kind { KIND_DESCRIPTOR = 1, KIND_COMMIT, KIND_SUPER_V1, KIND_SUPER_V2, KIND_REVOKE };

enum journal_super_offset {
    JOURNAL_BLOCK_SIZE = 12,
    JOURNAL_BLOCKS = 16,
    JOURNAL_FIRST = 20,    /* the log's first block */
    JOURNAL_SEQUENCE = 24, /* of the first transaction that is expected */
    JOURNAL_START = 28,    /* where that one lies, or 0 if the log is empty */
    JOURNAL_ERROR = 32,
    /* From here on, version 2. */
    JOURNAL_COMPATIBLE = 36,
    JOURNAL_INCOMPATIBLE = 40,
    JOURNAL_READ_ONLY = 44,
    JOURNAL_UUID = 48,
    JOURNAL_USERS = 64,
    JOURNAL_CHECKSUM_KIND = 80,
    JOURNAL_FAST_BLOCKS = 84,
    JOURNAL_CHECKSUM = 252,
    JOURNAL_SUPER_SIZE = 1024
};

enum { JOURNAL_CHECKSUM_V1 = 1 }; /* the only compatible feature */

enum journal_feature {
    JOURNAL_REVOKE = 0x1,
    JOURNAL_64BIT = 0x2,
    JOURNAL_ASYNC_COMMIT = 0x4,
    JOURNAL_CHECKSUM_V2 = 0x8,
    JOURNAL_CHECKSUM_V3 = 0x10,
    JOURNAL_FAST_COMMIT = 0x20
};

enum { JOURNAL_CRC32C = 4, MIN_JOURNAL_BLOCKS = 1024, USUAL_FAST_BLOCKS = 256 };

/* A tag ends after as many of these as the features need. Unless it has
 * TAG_SAME_UUID, a UUID follows it. */
enum tag_offset {
    TAG_BLOCK = 0,
    TAG_CHECKSUM_V2 = 4,
    TAG_FLAGS = 6,
    TAG_BLOCK_HIGH = 8,
    TAG_CHECKSUM_V3 = 12,
    TAG_SIZE_V3 = 16
};

enum { TAG_ESCAPED = 1, TAG_SAME_UUID = 2, TAG_LAST = 8 };

enum commit_offset {
    COMMIT_CHECKSUM_KIND = 12,
    COMMIT_CHECKSUM = 16,
    COMMIT_SECONDS = 48,
    COMMIT_NANOSECONDS = 56
};
enum revoke_offset { REVOKE_END = 12, REVOKE_RECORDS = 16 };

/* Fast commits lie after the log, and start with this record. It is little-endian. */
enum fast_head_offset { FAST_TAG = 0, FAST_SEQUENCE = 8 };
enum { FAST_TAG_HEAD = 9 };

#endif
