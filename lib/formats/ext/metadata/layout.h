/* Where ext2 keeps things. Every integer is little-endian.
 *
 * The disk is a row of groups. Each has a block bitmap, an inode bitmap, an
 * inode table and data; some start with a copy of the superblock and of the
 * group descriptors. The enums of offsets are in bytes. */
#ifndef SF_FORMATS_EXT_LAYOUT_H
#define SF_FORMATS_EXT_LAYOUT_H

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
    SUPER_LOG_FRAGMENT_SIZE = 28,
    SUPER_BLOCKS_PER_GROUP = 32,
    SUPER_FRAGMENTS_PER_GROUP = 36,
    SUPER_INODES_PER_GROUP = 40,
    SUPER_WRITE_TIME = 48,
    SUPER_MAX_MOUNTS = 54,
    SUPER_MAGIC = 56,
    SUPER_STATE = 58,
    SUPER_ON_ERROR = 60,
    SUPER_CHECK_TIME = 64,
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
    SUPER_RESERVED_DESCRIPTORS = 206,
    SUPER_FIRST_ORPHAN = 232,
    SUPER_HASH_SEED = 236,
    SUPER_HASH_KIND = 252,
    SUPER_MOUNT_OPTIONS = 256,
    SUPER_MAKE_TIME = 264,
    SUPER_MIN_EXTRA_SIZE = 348,
    SUPER_WANTED_EXTRA_SIZE = 350,
    SUPER_FLAGS = 352,
    SUPER_BACKUP_GROUPS = 588
};

enum { STATE_CLEAN = 1, STATE_ERRORS = 2 };

/* A driver may ignore a compatible feature that it does not know. It must not
 * write beside a read-only-compatible one, nor read beside an incompatible one. */
enum {
    COMPATIBLE_ATTRIBUTES = 0x8,
    COMPATIBLE_HASH_INDEX = 0x20,
    COMPATIBLE_TWO_BACKUPS = 0x200,
    INCOMPATIBLE_FILE_TYPES = 0x2,
    READ_ONLY_SPARSE_SUPER = 0x1,
    READ_ONLY_LARGE_FILE = 0x2
};

enum descriptor_offset {
    DESCRIPTOR_BLOCK_BITMAP = 0,
    DESCRIPTOR_INODE_BITMAP = 4,
    DESCRIPTOR_INODE_TABLE = 8,
    DESCRIPTOR_FREE_BLOCKS = 12,
    DESCRIPTOR_FREE_INODES = 14,
    DESCRIPTOR_DIRECTORIES = 16,
    DESCRIPTOR_SIZE = 32
};

enum { ROOT_INODE = 2, RESIZE_INODE = 7, FIRST_ORDINARY_INODE = 11 };

enum inode_offset {
    INODE_MODE = 0,
    INODE_UID = 2,
    INODE_SIZE = 4,
    INODE_ATIME = 8,
    INODE_CTIME = 12,
    INODE_MTIME = 16,
    INODE_GID = 24,
    INODE_LINKS = 26,
    INODE_SECTORS = 28,
    INODE_FLAGS = 32,
    INODE_POINTERS = 40,
    INODE_ATTRIBUTE_BLOCK = 104,
    INODE_SIZE_HIGH = 108,
    INODE_UID_HIGH = 120,
    INODE_GID_HIGH = 122,
    /* A larger inode goes on with as many bytes of these as the first one says,
     * and keeps extended attributes in the rest. */
    INODE_EXTRA_SIZE = 128,
    INODE_CTIME_EXTRA = 132,
    INODE_MTIME_EXTRA = 136,
    INODE_ATIME_EXTRA = 140,
    INODE_BIRTH = 144,
    INODE_BIRTH_EXTRA = 148
};

enum { SMALL_INODE_SIZE = 128, LARGE_INODE_SIZE = 256, USUAL_EXTRA_SIZE = 32 };
enum { FLAG_HASH_INDEX = 0x1000, FLAG_EXTENTS = 0x80000, FLAG_INLINE_DATA = 0x10000000 };

/* After the direct pointers come a single, a double and a triple indirect one.
 * A symlink that is shorter than them all lies in their place. */
enum {
    POINTER_SIZE = 4,
    DIRECT_POINTERS = 12,
    MAX_DEPTH = 3,
    INODE_POINTER_COUNT = DIRECT_POINTERS + MAX_DEPTH,
    INLINE_TARGET_SIZE = INODE_POINTER_COUNT * POINTER_SIZE
};

/* A directory's block is a chain of entries whose lengths add up to the block. */
enum entry_offset {
    ENTRY_INODE = 0,
    ENTRY_LENGTH = 4,
    ENTRY_NAME_LENGTH = 6,
    ENTRY_TYPE = 7,
    ENTRY_NAME = 8
};

/* Attributes are a magic number or a block's header, then a list that ends with
 * four zero bytes. Their values fill the space from its far end. */
#define ATTRIBUTE_MAGIC 0xea020000U

enum attribute_header_offset {
    HEADER_MAGIC = 0,
    HEADER_SHARERS = 4,
    HEADER_BLOCKS = 8,
    HEADER_HASH = 12,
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
