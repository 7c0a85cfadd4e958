/* Where ext2, ext3 and ext4 keep things. Every integer is little-endian.
 *
 * The disk is a row of groups. Each has a block bitmap, an inode bitmap and an
 * inode table, which with flex_bg may lie in another group. Some groups start
 * with a copy of the superblock and of the group descriptors. The enums of
 * offsets are in bytes. A field named _HIGH holds the upper bits of another. */
#ifndef SF_FORMATS_EXT_METADATA_LAYOUT_H
#define SF_FORMATS_EXT_METADATA_LAYOUT_H

enum {
    EXT2_MAGIC = 0xef53,
    SUPER_OFFSET = 1024,
    SUPER_SIZE = 1024,
    MIN_BLOCK_SIZE = 1024,
    MAX_BLOCK_SIZE = 4096,
    SECTOR_SIZE = 512,
    UUID_SIZE = 16,
    LABEL_SIZE = 16,
    MAX_NAME = 255,
    MAX_LINKS = 65000
};

enum super_offset {
    SUPER_INODES = 0,
    SUPER_BLOCKS = 4,
    SUPER_RESERVED_BLOCKS = 8,
    SUPER_FREE_BLOCKS = 12,
    SUPER_FREE_INODES = 16,
    SUPER_FIRST_BLOCK = 20,
    SUPER_LOG_BLOCK_SIZE = 24,
    SUPER_LOG_CLUSTER_SIZE = 28,
    SUPER_BLOCKS_PER_GROUP = 32,
    SUPER_CLUSTERS_PER_GROUP = 36,
    SUPER_INODES_PER_GROUP = 40,
    SUPER_MOUNT_TIME = 44,
    SUPER_WRITE_TIME = 48,
    SUPER_MAX_MOUNTS = 54,
    SUPER_MAGIC = 56,
    SUPER_STATE = 58,
    SUPER_ON_ERROR = 60,
    SUPER_CHECK_TIME = 64,
    SUPER_CREATOR = 72,
    SUPER_REVISION = 76,
    /* From here on, revision 1. */
    SUPER_FIRST_INODE = 84,
    SUPER_INODE_SIZE = 88,
    SUPER_GROUP = 90,
    SUPER_COMPATIBLE = 92,
    SUPER_INCOMPATIBLE = 96,
    SUPER_READ_ONLY_COMPATIBLE = 100,
    SUPER_UUID = 104,
    SUPER_LABEL = 120,
    SUPER_LAST_MOUNTED = 136,
    SUPER_RESERVED_DESCRIPTORS = 206,
    SUPER_JOURNAL_INODE = 224,
    SUPER_FIRST_ORPHAN = 232,
    SUPER_HASH_SEED = 236,
    SUPER_HASH_KIND = 252,
    SUPER_JOURNAL_BACKUP_KIND = 253,
    SUPER_DESCRIPTOR_SIZE = 254,
    SUPER_MOUNT_OPTIONS = 256,
    SUPER_FIRST_META_GROUP = 260,
    SUPER_MAKE_TIME = 264,
    SUPER_JOURNAL_BACKUP = 268,
    SUPER_BLOCKS_HIGH = 336,
    SUPER_RESERVED_BLOCKS_HIGH = 340,
    SUPER_FREE_BLOCKS_HIGH = 344,
    SUPER_MIN_EXTRA_SIZE = 348,
    SUPER_WANTED_EXTRA_SIZE = 350,
    SUPER_FLAGS = 352,
    SUPER_MMP_BLOCK = 360,
    SUPER_LOG_GROUPS_PER_FLEX = 372,
    SUPER_CHECKSUM_KIND = 373,
    SUPER_USER_QUOTA_INODE = 576,
    SUPER_GROUP_QUOTA_INODE = 580,
    SUPER_OVERHEAD = 584,
    SUPER_BACKUP_GROUPS = 588,
    SUPER_PROJECT_QUOTA_INODE = 620,
    SUPER_CHECKSUM_SEED = 624,
    SUPER_ORPHAN_FILE_INODE = 640,
    SUPER_CHECKSUM = 1020
};

enum { STATE_CLEAN = 1, STATE_ERRORS = 2 };
enum { FLAG_SIGNED_HASH = 1, FLAG_UNSIGNED_HASH = 2 }; /* in SUPER_FLAGS */
enum { CHECKSUM_CRC32C = 1 };

/* A driver may ignore a compatible feature that it does not know. It must not
 * write beside a read-only-compatible one, nor read beside an incompatible one. */
enum compatible_feature {
    COMPATIBLE_JOURNAL = 0x4,
    COMPATIBLE_ATTRIBUTES = 0x8,
    COMPATIBLE_RESIZE_INODE = 0x10,
    COMPATIBLE_HASH_INDEX = 0x20,
    COMPATIBLE_TWO_BACKUPS = 0x200, /* sparse_super2 */
    COMPATIBLE_FAST_COMMIT = 0x400,
    COMPATIBLE_ORPHAN_FILE = 0x1000
};

enum incompatible_feature {
    INCOMPATIBLE_FILE_TYPES = 0x2,
    INCOMPATIBLE_NEEDS_RECOVERY = 0x4,
    INCOMPATIBLE_META_BG = 0x10,
    INCOMPATIBLE_EXTENTS = 0x40,
    INCOMPATIBLE_64BIT = 0x80,
    INCOMPATIBLE_MMP = 0x100,
    INCOMPATIBLE_FLEX_BG = 0x200,
    INCOMPATIBLE_EA_INODE = 0x400,
    INCOMPATIBLE_CHECKSUM_SEED = 0x2000,
    INCOMPATIBLE_LARGE_DIR = 0x4000,
    INCOMPATIBLE_INLINE_DATA = 0x8000,
    INCOMPATIBLE_ENCRYPT = 0x10000,
    INCOMPATIBLE_CASEFOLD = 0x20000
};

enum read_only_feature {
    READ_ONLY_SPARSE_SUPER = 0x1,
    READ_ONLY_LARGE_FILE = 0x2,
    READ_ONLY_HUGE_FILE = 0x8,
    READ_ONLY_UNINIT_BG = 0x10,
    READ_ONLY_DIR_NLINK = 0x20,
    READ_ONLY_EXTRA_ISIZE = 0x40,
    READ_ONLY_QUOTA = 0x100,
    READ_ONLY_BIGALLOC = 0x200,
    READ_ONLY_METADATA_CSUM = 0x400,
    READ_ONLY_SHARED_BLOCKS = 0x4000,
    READ_ONLY_VERITY = 0x8000,
    READ_ONLY_ORPHAN_PRESENT = 0x10000
};

enum descriptor_offset {
    DESCRIPTOR_BLOCK_BITMAP = 0,
    DESCRIPTOR_INODE_BITMAP = 4,
    DESCRIPTOR_INODE_TABLE = 8,
    DESCRIPTOR_FREE_BLOCKS = 12,
    DESCRIPTOR_FREE_INODES = 14,
    DESCRIPTOR_DIRECTORIES = 16,
    DESCRIPTOR_FLAGS = 18,
    DESCRIPTOR_BLOCK_BITMAP_CHECKSUM = 24,
    DESCRIPTOR_INODE_BITMAP_CHECKSUM = 26,
    DESCRIPTOR_UNUSED_INODES = 28,
    DESCRIPTOR_CHECKSUM = 30,
    /* From here on, with 64bit. */
    DESCRIPTOR_BLOCK_BITMAP_HIGH = 32,
    DESCRIPTOR_INODE_BITMAP_HIGH = 36,
    DESCRIPTOR_INODE_TABLE_HIGH = 40,
    DESCRIPTOR_FREE_BLOCKS_HIGH = 44,
    DESCRIPTOR_FREE_INODES_HIGH = 46,
    DESCRIPTOR_DIRECTORIES_HIGH = 48,
    DESCRIPTOR_UNUSED_INODES_HIGH = 50,
    DESCRIPTOR_BLOCK_BITMAP_CHECKSUM_HIGH = 56,
    DESCRIPTOR_INODE_BITMAP_CHECKSUM_HIGH = 58
};

enum { SMALL_DESCRIPTOR_SIZE = 32, LARGE_DESCRIPTOR_SIZE = 64, MAX_DESCRIPTOR_SIZE = 1024 };

/* An uninitialised bitmap has never been written: what it would say is computed. */
enum { GROUP_INODES_UNINIT = 1, GROUP_BLOCKS_UNINIT = 2, GROUP_TABLE_ZEROED = 4 };

enum {
    BAD_BLOCKS_INODE = 1,
    ROOT_INODE = 2,
    RESIZE_INODE = 7,
    JOURNAL_INODE = 8,
    FIRST_ORDINARY_INODE = 11
};

enum inode_offset {
    INODE_MODE = 0,
    INODE_UID = 2,
    INODE_SIZE = 4,
    INODE_ATIME = 8,
    INODE_CTIME = 12,
    INODE_MTIME = 16,
    INODE_NEXT_ORPHAN = 20, /* i_dtime */
    INODE_GID = 24,
    INODE_LINKS = 26,
    INODE_SECTORS = 28,
    INODE_FLAGS = 32,
    INODE_POINTERS = 40,
    INODE_GENERATION = 100,
    INODE_ATTRIBUTE_BLOCK = 104,
    INODE_SIZE_HIGH = 108,
    INODE_SECTORS_HIGH = 116,
    INODE_ATTRIBUTE_BLOCK_HIGH = 118,
    INODE_UID_HIGH = 120,
    INODE_GID_HIGH = 122,
    INODE_CHECKSUM = 124,
    /* A larger inode goes on with as many bytes of these as the first one says,
     * and keeps extended attributes in the rest. */
    INODE_EXTRA_SIZE = 128,
    INODE_CHECKSUM_HIGH = 130,
    INODE_CTIME_EXTRA = 132,
    INODE_MTIME_EXTRA = 136,
    INODE_ATIME_EXTRA = 140,
    INODE_BIRTH = 144,
    INODE_BIRTH_EXTRA = 148
};

enum { SMALL_INODE_SIZE = 128, LARGE_INODE_SIZE = 256, USUAL_EXTRA_SIZE = 32 };

enum inode_flag {
    FLAG_ENCRYPTED = 0x800,
    FLAG_HASH_INDEX = 0x1000,
    FLAG_HUGE_FILE = 0x40000, /* it counts blocks, not sectors */
    FLAG_EXTENTS = 0x80000,
    FLAG_VERITY = 0x100000,
    FLAG_EA_INODE = 0x200000, /* it holds the value of another's attribute */
    FLAG_INLINE_DATA = 0x10000000,
    FLAG_CASEFOLD = 0x40000000
};

/* After the direct pointers come a single, a double and a triple indirect one.
 * A symlink that is shorter than them all lies in their place. */
enum {
    POINTER_SIZE = 4,
    DIRECT_POINTERS = 12,
    MAX_DEPTH = 3,
    INODE_POINTER_COUNT = DIRECT_POINTERS + MAX_DEPTH,
    INLINE_TARGET_SIZE = INODE_POINTER_COUNT * POINTER_SIZE
};

/* With FLAG_EXTENTS, the pointers' place holds the root of a tree. Each node is a
 * header and a sorted row of records: extents in a leaf, and above that indexes. */
enum extent_offset {
    NODE_MAGIC = 0,
    NODE_COUNT = 2,
    NODE_CAPACITY = 4,
    NODE_DEPTH = 6,
    NODE_RECORDS = 12,
    RECORD_LOGICAL = 0,
    EXTENT_LENGTH = 4,
    EXTENT_FIRST_HIGH = 6,
    EXTENT_FIRST = 8,
    INDEX_CHILD = 4,
    INDEX_CHILD_HIGH = 8,
    RECORD_SIZE = 12
};

/* A length over MAX_EXTENT_LENGTH has that added, to mark an unwritten extent. */
enum { EXTENT_MAGIC = 0xf30a, MAX_EXTENT_DEPTH = 5, MAX_EXTENT_LENGTH = 32768 };

/* A directory's block is a chain of entries whose lengths add up to the block. */
enum entry_offset {
    ENTRY_INODE = 0,
    ENTRY_LENGTH = 4,
    ENTRY_NAME_LENGTH = 6,
    ENTRY_TYPE = 7,
    ENTRY_NAME = 8
};

/* With metadata_csum, a block of entries ends in an unused one that holds the checksum. */
enum { TAIL_SIZE = 12, TAIL_TYPE = 0xde, TAIL_CHECKSUM = 8 };

/* A hash index hides in what looks like room: after ".." in a directory's first
 * block, and after one unused entry in each other node. A node is a sorted row of
 * branches. The first has no hash, and keeps the node's limit and count there. */
enum htree_offset {
    ROOT_ZERO = 24,
    ROOT_HASH_KIND = 28,
    ROOT_INFO_SIZE = 29,
    ROOT_LEVELS = 30, /* of nodes below the root */
    ROOT_FLAGS = 31,
    ROOT_BRANCHES = 32,
    INNER_BRANCHES = 8,
    BRANCHES_LIMIT = 0,
    BRANCHES_COUNT = 2,
    BRANCH_HASH = 0,
    BRANCH_BLOCK = 4,
    BRANCH_SIZE = 8
};

enum hash_kind { HASH_LEGACY, HASH_HALF_MD4, HASH_TEA, HASH_KINDS };

/* A block of the orphan file is a row of inode numbers, then this and a checksum. */
enum { ORPHAN_MAGIC = 0x0b10ca04, ORPHAN_TAIL_SIZE = 8 };

/* Attributes are a magic number or a block's header, then a list that ends with
 * four zero bytes. Their values fill the space from its far end. */
#define ATTRIBUTE_MAGIC 0xea020000U

enum attribute_header_offset {
    HEADER_MAGIC = 0,
    HEADER_SHARERS = 4,
    HEADER_BLOCKS = 8,
    HEADER_HASH = 12,
    HEADER_CHECKSUM = 16,
    HEADER_SIZE = 32
};

enum attribute_offset {
    ATTRIBUTE_NAME_LENGTH = 0,
    ATTRIBUTE_PREFIX = 1,
    ATTRIBUTE_VALUE_OFFSET = 2,
    ATTRIBUTE_VALUE_INODE = 4,
    ATTRIBUTE_VALUE_LENGTH = 8,
    ATTRIBUTE_HASH = 12,
    ATTRIBUTE_NAME = 16
};

/* Entries and attributes are padded to whole words. */
enum { WORD_SIZE = 4 };

#endif
