/* What is on an FS1920 disk: a superblock, a table of inodes, then data blocks.
 *
 * The sister courses' disks have the same three parts, and differ only in the
 * shape of an inode and the size of the table. Each is a row in one table. */
#ifndef SF_FORMATS_FS1920_LAYOUT_H
#define SF_FORMATS_FS1920_LAYOUT_H

#include "libfs.h"

#define FS1920_MAGIC 0xf0f03410U

enum {
    FS1920_FEWEST_BLOCKS = 3,
    FS1920_MOST_BLOCKS = 1 << 26,
    FS1920_POINTER_SIZE = 4,
    FS1920_INODE_HEADER = 8, /* isvalid and size, before the pointers */
    FS1920_LARGEST_INODE = 64,
    FS1920_MOST_DIRECT = 14,
    FS1920_MOST_POINTERS = 5 + SF_BLOCK_SIZE / FS1920_POINTER_SIZE
};

struct fs1920_layout {
    const char *name, *title;
    uint32_t inode_size;
    uint32_t direct;      /* pointers in the inode; one to an indirect block may follow */
    uint32_t file_blocks; /* the most that a file holds */
    bool any_table_size;  /* otherwise the table is a tenth of the disk, rounded up */
};

/* Of layouts that fit a disk equally well, the first is taken. */
enum { LAYOUT_FS1920, LAYOUT_SIMPLEFS, LAYOUT_SIMPLEFS6, LAYOUT_COUNT };
extern const struct fs1920_layout sf_fs1920_layouts[LAYOUT_COUNT];

/* The layout of this name; NULL for any other name, or for NULL. */
const struct fs1920_layout *sf_fs1920_layout_named(const char *name);

/* Block 0. The table is blocks 1 to `ninodeblocks`. */
struct fs1920_superblock {
    const struct fs1920_layout *layout; /* not stored: it is worked out from the disk */
    uint32_t magic, nblocks, ninodeblocks, ninodes;
};

/* An inode in RAM, with its pointers in one array wherever they are stored. */
struct fs1920_inode {
    uint32_t inumber;
    uint32_t isvalid;
    uint32_t size;
    uint32_t count;    /* the pointers that its size calls for, as far as they can be read */
    uint32_t indirect; /* meaningful only if sf_fs1920_has_indirect */
    uint32_t blocks[FS1920_MOST_POINTERS];
};

static inline uint64_t sf_fs1920_offset(uint32_t block)
{
    return (uint64_t)block * SF_BLOCK_SIZE;
}

static inline bool sf_fs1920_is_data(const struct fs1920_superblock *super, uint32_t block)
{
    return block > super->ninodeblocks && block < super->nblocks;
}

static inline uint32_t sf_fs1920_largest_file(const struct fs1920_superblock *super)
{
    return super->layout->file_blocks * SF_BLOCK_SIZE;
}

static inline bool sf_fs1920_has_indirect(const struct fs1920_superblock *super,
                                          const struct fs1920_inode *inode)
{
    const struct fs1920_layout *layout = super->layout;
    return layout->file_blocks > layout->direct && inode->size > layout->direct * SF_BLOCK_SIZE;
}

#endif
