/* The bytes of an FS1920 or SimpleFS disk: a superblock, inodes, then data.
 *
 * Loading trusts nothing and refuses nothing, so that damaged disks can be shown
 * and mended. Whoever follows a file's pointers asks sf_fs1920_is_sound first. */
#ifndef SF_FORMATS_FS1920_LAYOUT_H
#define SF_FORMATS_FS1920_LAYOUT_H

#include "disk/disk.h"

#define FS1920_MAGIC 0xf0f03410U

enum {
    FS1920_FEWEST_BLOCKS = 3,
    FS1920_MOST_BLOCKS = 1 << 26,
    FS1920_BLOCKS_PER_INODE_BLOCK = 10,
    FS1920_SUPERBLOCK_SIZE = 16,
    FS1920_POINTER_SIZE = 4,
    FS1920_INODE_HEADER = 8, /* isvalid and size, before the pointers */
    FS1920_LARGEST_INODE = 64,
    SIMPLEFS_DIRECT = 5,
    SIMPLEFS_INDIRECT = SF_BLOCK_SIZE / FS1920_POINTER_SIZE
};

struct fs1920_dialect {
    const char *title;
    uint32_t inode_size;
    uint32_t direct;      /* pointers in the inode; one to an indirect block may follow */
    uint32_t file_blocks; /* the most that a file holds */
};

extern const struct fs1920_dialect sf_dialect_fs1920;
extern const struct fs1920_dialect sf_dialect_simplefs;

struct fs1920_layout {
    const struct fs1920_dialect *dialect;
    uint32_t magic, nblocks, ninodeblocks, ninodes; /* the superblock */
};

/* An inode, with its pointers in one array wherever they are stored. */
struct fs1920_file {
    uint32_t inumber;
    uint32_t isvalid;
    uint32_t size;
    uint32_t count;    /* the pointers that its size calls for, as far as they can be read */
    uint32_t indirect; /* meaningful only if sf_fs1920_has_indirect */
    uint32_t blocks[SIMPLEFS_DIRECT + SIMPLEFS_INDIRECT];
};

/* ---- The superblock ---- */

/* What format writes on a disk of this size. */
struct fs1920_layout sf_fs1920_layout(const struct fs1920_dialect *dialect, uint32_t nblocks);

/* The dialects share a magic number, and differ in inodes to a block. */
struct fs1920_layout sf_fs1920_decode_superblock(const uint8_t *bytes);
int sf_fs1920_load_superblock(struct sf_disk *disk, struct fs1920_layout *layout);
int sf_fs1920_save_superblock(struct sf_disk *disk, const struct fs1920_layout *layout);

/* Whether its three numbers agree with each other. */
bool sf_fs1920_is_consistent(const struct fs1920_layout *layout);

/* A layout that is safe to read this disk by, whatever `stored` says. */
struct fs1920_layout sf_fs1920_readable(const struct fs1920_layout *stored, uint64_t disk_blocks);

static inline bool sf_fs1920_is_data(const struct fs1920_layout *layout, uint32_t block)
{
    return block > layout->ninodeblocks && block < layout->nblocks;
}

static inline uint64_t sf_fs1920_offset(uint32_t block)
{
    return (uint64_t)block * SF_BLOCK_SIZE;
}

/* ---- Inodes ---- */

static inline uint32_t sf_fs1920_largest_file(const struct fs1920_layout *layout)
{
    return layout->dialect->file_blocks * SF_BLOCK_SIZE;
}

static inline bool sf_fs1920_has_indirect(const struct fs1920_layout *layout,
                                          const struct fs1920_file *file)
{
    const struct fs1920_dialect *dialect = layout->dialect;
    return dialect->file_blocks > dialect->direct && file->size > dialect->direct * SF_BLOCK_SIZE;
}

/* Makes it an empty file, or a free inode, without clearing all of `blocks`. */
static inline void sf_fs1920_blank(struct fs1920_file *file, uint32_t inumber, bool in_use)
{
    file->inumber = inumber;
    file->isvalid = in_use;
    file->size = file->count = file->indirect = 0;
}

int sf_fs1920_load(struct sf_disk *disk, const struct fs1920_layout *layout, uint32_t inumber,
                   struct fs1920_file *file);
int sf_fs1920_save_inode(struct sf_disk *disk, const struct fs1920_layout *layout,
                         const struct fs1920_file *file);
int sf_fs1920_save_indirect(struct sf_disk *disk, const struct fs1920_layout *layout,
                            const struct fs1920_file *file);

/* In use, of a size that fits, and with every pointer in the data area. */
bool sf_fs1920_is_sound(const struct fs1920_layout *layout, const struct fs1920_file *file);

/* Visits each inode that is not free, in order, until `visit` returns other than 0. */
typedef int fs1920_visit_fn(void *context, struct fs1920_file *file);
int sf_fs1920_each_file(struct sf_disk *disk, const struct fs1920_layout *layout,
                        fs1920_visit_fn *visit, void *context);

#endif
