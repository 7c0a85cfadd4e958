/* What is wrong with a disk, in words. */
#ifndef SF_FORMATS_FS1920_FAULTS_H
#define SF_FORMATS_FS1920_FAULTS_H

#include "formats/fs1920/scan.h"

/* Counts faults and prints them. The first is kept, for an error's sentence. */
struct fs1920_faults {
    FILE *out; /* may be NULL */
    int count;
    char first[160];
};

/* Compares the `stored` superblock with `super`, by which the disk is read. */
void sf_fs1920_superblock_faults(const struct fs1920_superblock *stored,
                                 const struct fs1920_superblock *super, uint64_t disk_blocks,
                                 struct fs1920_faults *faults);

/* One inode's own faults, which leaves out blocks that it shares. */
void sf_fs1920_inode_faults(const struct fs1920_superblock *super, const struct fs1920_inode *inode,
                            struct fs1920_faults *faults);

/* Every inode's faults. Reads the table again only if the scan found some. */
int sf_fs1920_table_faults(struct sf_disk *disk, const struct fs1920_superblock *super,
                           const struct fs1920_usage *usage, struct fs1920_faults *faults);

/* Fails with EUCLEAN and the first fault. */
int sf_fs1920_refuse(const struct fs1920_faults *faults);

/* Whether nothing in it suggests an inode, so that it is more likely text or other data. */
bool sf_fs1920_is_rubbish(const struct fs1920_superblock *super, const struct fs1920_inode *inode);

/* How many of a damaged inode's pointers there are, up to the last that names a data block. */
uint32_t sf_fs1920_usable_pointers(const struct fs1920_superblock *super,
                                   const struct fs1920_inode *inode);

#endif
