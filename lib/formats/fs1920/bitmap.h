/* Allocating inodes and blocks. The lowest free one is always taken. */
#ifndef SF_FORMATS_FS1920_BITMAP_H
#define SF_FORMATS_FS1920_BITMAP_H

#include "formats/fs1920/mounted.h"

/* The first gives false if no inode is free, and the second if that one is not. */
bool sf_fs1920_allocate_inode(struct fs1920 *fs, uint32_t *inumber);
bool sf_fs1920_claim_inode(struct fs1920 *fs, uint32_t inumber);
void sf_fs1920_free_inode(struct fs1920 *fs, uint32_t inumber);

/* Adds blocks to an inode in RAM until it has `wanted`, or the disk is full. */
void sf_fs1920_allocate_blocks(struct fs1920 *fs, struct fs1920_inode *inode, uint32_t wanted);

/* Frees all but the first `kept` blocks. Their dirty copies are never written. */
void sf_fs1920_free_blocks(struct fs1920 *fs, struct fs1920_inode *inode, uint32_t kept);

#endif
