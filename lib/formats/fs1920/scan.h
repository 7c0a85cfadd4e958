/* One pass over the inode table, to learn which inodes and blocks are in use. No
 * bitmap is stored on the disk, so mount, check and repair all start here. */
#ifndef SF_FORMATS_FS1920_SCAN_H
#define SF_FORMATS_FS1920_SCAN_H

#include "base/bitset.h"
#include "formats/fs1920/layout.h"

struct fs1920_usage {
    struct sf_bitset inodes;
    struct sf_bitset blocks; /* the superblock and the inode table too */
    struct sf_bitset shared; /* blocks with more than one owner */
    uint32_t extra_claims;   /* on those blocks, beyond the first of each */
    uint32_t damaged;        /* inodes that are unsound, or name a block that was taken */
    uint32_t with_data;      /* the other files, if they are not empty */
};

/* After a failure there is nothing to free. */
int sf_fs1920_scan(struct sf_disk *disk, const struct fs1920_superblock *super,
                   struct fs1920_usage *usage);
void sf_fs1920_free_usage(struct fs1920_usage *usage);

/* Visits each inode that is not free, in order. Stops when `visit` returns other
 * than 0, and returns that. */
typedef int fs1920_visit_fn(void *context, struct fs1920_inode *inode);
int sf_fs1920_each_inode(struct sf_disk *disk, const struct fs1920_superblock *super,
                         fs1920_visit_fn *visit, void *context);

#endif
