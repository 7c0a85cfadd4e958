/* An ext2 volume in RAM. Its parts, from the bottom up:
 *
 *   super    the superblock, the groups, and what is valid
 *   inode    an inode's bytes;  table: the inodes that are in RAM
 *   pool     the bitmaps
 *   commit   the order in which changes reach the device
 *   blocks   a file's tree of pointers;  file: its bytes
 *   directory   a directory's entries;  index: finding them at once
 *   xattr    extended attributes;  acl: two of them have an encoding
 *   names    making, linking, removing and renaming
 *   ext2     mounting, locking and the table of operations
 *
 * Beside them, plan and make format a disk, and survey, check and report
 * describe one.
 *
 * One lock covers a volume: readers share it, and a change has it alone. */
#ifndef SF_FORMATS_EXT_STATE_H
#define SF_FORMATS_EXT_STATE_H

#include "base/error.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/ext/metadata/layout.h"
#include "formats/format.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

enum { FEATURE_NAMES_SIZE = 512 };

struct geometry {
    uint32_t block_size;
    uint32_t blocks;
    uint32_t first_block; /* the superblock's, where group 0 starts */
    uint32_t groups;
    uint32_t blocks_per_group;
    uint32_t inodes_per_group;
    uint32_t inode_size;
    uint32_t descriptor_blocks;
    uint32_t table_blocks; /* in each group's inode table */
};

struct group {
    uint32_t inode_table;
    uint32_t head_blocks; /* its copy of the superblock and descriptors, or 0 */
    uint32_t directories;
};

/* One group's blocks, or its inodes. */
struct bitmap {
    uint32_t block; /* where it is kept */
    uint32_t free;
    uint8_t *used;  /* as the disk has it; NULL until it is needed */
    uint8_t *taken; /* those, and the ones that are free but not yet safe to reuse */
    bool dirty;
    struct bitmap *next_dirty;
};

/* All the blocks, or all the inodes. */
struct pool {
    const char *noun;
    struct bitmap *bitmaps;
    uint32_t first; /* the number that the first bit stands for */
    uint32_t count;
    uint32_t per_group;
    uint64_t free;
    uint64_t rover; /* the number at which the next search starts */
    struct bitmap *dirty;
};

struct run {
    uint32_t first;
    uint32_t count;
};

struct inode {
    uint32_t number;
    uint16_t mode; /* 0 once it is freed */
    uint16_t links;
    uint32_t uid, gid;
    uint32_t flags;
    uint32_t sectors;
    uint64_t size;
    struct timespec atime, mtime, ctime;
    uint8_t pointers[INLINE_TARGET_SIZE]; /* as on the disk */
    uint32_t attribute_block;
    bool slot_has_attributes;
    bool wide_times; /* has room for nanoseconds and for years after 2038 */

    bool dirty;
    bool unwritten;   /* made since the last commit */
    bool gained_name; /* since the last commit */
    bool orphan;      /* has no name, and lives until its last hold ends */
    bool recent;      /* used since the table was last trimmed */
    uint32_t parent;  /* which an orphaned directory holds, for the sake of ".." */
    uint32_t goal;    /* the block after the last that it was given, or 0 */
    uint64_t holds;
    _Atomic uint64_t read_end;     /* where the last read stopped */
    _Atomic(struct index *) index; /* a directory's, made on first use */
    struct inode *next_in_bucket, *next_dirty;
};

struct inode_table {
    pthread_mutex_t mutex; /* for the buckets, and each inode's holds, orphan and recent */
    struct inode **buckets;
    size_t bucket_count, count;
    size_t trim_at;
    atomic_bool crowded;
    struct inode *dirty;
};

/* With SOURCE_DATE_EPOCH set, it is always that time. */
struct clock {
    bool fixed;
    time_t seconds;
};

struct ext {
    struct sf_fs base;
    uint8_t super[SUPER_SIZE];
    struct geometry shape;
    uint32_t first_inode; /* those below it are reserved */
    bool typed_entries;
    struct group *groups;
    struct pool blocks, inodes;

    /* A report needs only the above, and reads past the cache. */
    bool mounted;
    pthread_rwlock_t lock;
    pthread_mutex_t index_mutex; /* lets one reader at a time build an index */
    struct inode_table table;
    struct clock clock;
    uint64_t orphans;
    bool changing; /* an operation that changes things is under way */
    bool pending;  /* there are changes since all was last written */
    bool marked;   /* the superblock on the device is known to say "not clean" */
    bool suspect;  /* it must go on saying so, as only e2fsck can tell */
    char notice[FEATURE_NAMES_SIZE];
};

/* The owners of dirty blocks. A regular file's data belongs to its inode's number. */
enum {
    OWNER_TREE = 0,  /* what inodes point to: pointers, entries, attributes, symlinks */
    OWNER_TABLES = 1 /* inodes, bitmaps and descriptors */
};

#define DAMAGE_OPENING "the ext2 volume is damaged: "
#define DAMAGE_CLOSING "; run e2fsck"
#define sf_ext_damaged(text, ...) sf_fail(EUCLEAN, DAMAGE_OPENING text DAMAGE_CLOSING, __VA_ARGS__)

static inline uint64_t block_offset(const struct ext *fs, uint64_t block)
{
    return block * fs->shape.block_size;
}

static inline uint32_t group_of_block(const struct ext *fs, uint64_t block)
{
    return (uint32_t)(block - fs->shape.first_block) / fs->shape.blocks_per_group;
}

/* The last group may have fewer than the others. */
static inline uint32_t bits_in(const struct pool *pool, uint32_t group)
{
    return (uint32_t)sf_min(pool->per_group, pool->count - group * pool->per_group);
}

static inline size_t whole_words(size_t bytes)
{
    return (bytes + WORD_SIZE - 1) / WORD_SIZE * WORD_SIZE;
}

static inline bool bit_is_set(const uint8_t *bits, uint64_t bit)
{
    return bits[bit / 8] >> bit % 8 & 1;
}

static inline void set_bit(uint8_t *bits, uint64_t bit)
{
    bits[bit / 8] |= (uint8_t)(1U << bit % 8);
}

#endif
