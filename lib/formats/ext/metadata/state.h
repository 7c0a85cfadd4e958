/* An ext2, ext3 or ext4 volume in RAM. ../ext.h says how the parts fit together.
 *
 * One lock covers a volume: readers share it, and a change has it alone. */
#ifndef SF_FORMATS_EXT_METADATA_STATE_H
#define SF_FORMATS_EXT_METADATA_STATE_H

#include "base/slotmap.h"
#include "base/util.h"
#include "disk/disk.h"
#include "formats/ext/metadata/clock.h"
#include "formats/ext/metadata/descriptor.h"
#include "formats/ext/metadata/features.h"
#include "formats/format.h"

#include <pthread.h>
#include <stdatomic.h>

struct bitmap {
    uint8_t *used;  /* as the disk will have it; NULL until it is needed */
    uint8_t *taken; /* those, and the ones that are free but not yet safe to reuse */
    bool dirty;
};

struct group {
    struct descriptor descriptor;
    struct bitmap bitmaps[BITMAP_KINDS];
    bool dirty;
    struct group *next_dirty;
};

/* Hands out all the blocks, or all the inodes. With bigalloc it counts clusters. */
struct allocator {
    const char *noun;
    enum bitmap_kind kind;
    uint32_t per_group;
    uint64_t first; /* the number that the first bit stands for */
    uint64_t count;
    struct supply {
        uint64_t free;
        uint64_t withheld; /* of those, the ones that are not yet safe to reuse */
        uint64_t rover;    /* the number at which the next search starts */
    } supply;
};

struct inode {
    /* What a change may alter, once it has called sf_ext_edit. */
    uint32_t number;
    uint32_t seed; /* for the checksums of its blocks */
    uint16_t mode; /* 0 once it is freed */
    uint16_t links;
    uint32_t uid, gid;
    uint32_t flags;
    uint64_t sectors;
    uint64_t size;
    struct timespec atime, mtime, ctime;
    uint8_t pointers[INLINE_TARGET_SIZE]; /* as on the disk */
    uint32_t next_orphan, previous_orphan;
    uint64_t attribute_block;
    uint64_t goal; /* the block after the last that it was given, or 0 */
    bool slot_has_attributes;
    bool wide_times;  /* has room for nanoseconds and for years after 2038 */
    bool listed;      /* is on the orphan list */
    bool shrinking;   /* still has blocks past its size, which must go */
    bool uncommitted; /* was made since the last commit */
    bool gained_name; /* since the last commit */

    /* What the inode cache keeps. Undoing a step leaves these alone. */
    bool dirty;
    bool nameless;   /* lives only until its last hold ends */
    bool recent;     /* used since the cache was last trimmed */
    uint32_t parent; /* which a removed directory holds, for the sake of ".." */
    uint64_t holds;
    _Atomic uint64_t read_end;          /* where the last read stopped */
    _Atomic(struct name_index *) names; /* a long linear directory's, made on first use */
    struct inode *next_in_bucket, *next_dirty;
};

struct inode_cache {
    pthread_mutex_t mutex; /* for the buckets, and each inode's holds, nameless and recent */
    struct inode **buckets;
    size_t bucket_count, count;
    size_t trim_at;
    atomic_bool crowded;
    struct inode *dirty;
    size_t dirty_count;
};

/* Without a journal, a commit writes its blocks in this order. commit.h says why. */
enum write_order {
    ORDER_FRESH,  /* newly allocated, so that nothing on the disk points to it */
    ORDER_TREE,   /* what inodes point to: pointers, entries, attributes */
    ORDER_TABLES, /* inodes, bitmaps and descriptors */
    ORDER_SPLIT,  /* a block that has given some of its contents to a fresh one */
    WRITE_ORDERS
};

/* The metadata blocks that have changed since the last commit. */
struct transaction {
    struct sf_slotmap slots; /* from a block's number to its buffer's */
    struct buffer {
        uint8_t *bytes;
        enum write_order order;
    } * buffers;
    uint32_t count, capacity;
    uint32_t limit;      /* the size at which it is committed */
    bool frees_metadata; /* it frees a block that an earlier one may have logged */
};

/* The old contents of all the memory that the present step has changed. */
struct undo_log {
    uint8_t *bytes;
    size_t length, capacity;
    uint32_t buffers; /* how many the transaction had when the step began */
    bool incomplete;  /* memory ran out */
};

/* Where the journal has newer copies of blocks than the disk, sorted by `block`. */
struct replay {
    struct logged_block {
        uint64_t block;
        uint64_t copy;
        bool escaped; /* its first word was the journal's magic number, and is zeros there */
        bool damaged; /* it fails its checksum */
    } * blocks;
    size_t count;
};

/* Sorted runs that neither touch nor overlap. */
struct zones {
    struct run *runs;
    size_t count, capacity;
};

struct ext {
    struct sf_fs base;
    uint8_t super[SUPER_SIZE];
    struct geometry shape;
    struct group *groups;
    struct allocator blocks, inodes;
    struct zones system; /* the blocks that no file may own */
    struct replay replay;

    /* A report needs only the above, and reads past the cache. */
    bool mounted;
    pthread_rwlock_t lock;
    pthread_mutex_t index_mutex; /* lets one reader at a time build a name index */
    struct inode_cache cache;
    struct group *dirty_groups;
    size_t dirty_group_count;
    size_t loaded_bitmaps;
    struct transaction transaction;
    struct undo_log undo;
    struct journal *journal; /* NULL unless changes go through one */
    struct clock clock;
    uint32_t first_orphan;
    bool super_changed; /* it has gained a feature since the last commit */
    bool pending;       /* there are changes since all was last written */
    bool marked;        /* the superblock on the device is known to say "in use" */
    bool suspect;       /* damage was met, so only e2fsck can call it clean */
    bool broken;        /* a step could not be undone, so nothing more may be written */
    char notice[FEATURE_NAMES_SIZE];
};

/* In the disk's cache, a regular file's data belongs to its inode's number, and the rest to this.
 */
enum { OWNER_METADATA = 0 };

static inline uint64_t block_offset(const struct ext *fs, uint64_t block)
{
    return block * fs->shape.block_size;
}

static inline uint32_t group_of_block(const struct ext *fs, uint64_t block)
{
    return (uint32_t)((block - fs->shape.first_block) / fs->shape.blocks_per_group);
}

static inline struct group *group_of_inode(const struct ext *fs, uint32_t number)
{
    return &fs->groups[(number - 1) / fs->shape.inodes_per_group];
}

/* The last group may have fewer than the others. */
static inline uint32_t bits_in(const struct allocator *allocator, uint32_t group)
{
    return (uint32_t)sf_min(allocator->per_group,
                            allocator->count - (uint64_t)group * allocator->per_group);
}

#endif
