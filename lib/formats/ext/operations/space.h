/* A regular file's size, and the room that it takes. These calls work in steps, so
 * that no transaction has to hold all of a huge file's bitmaps. */
#ifndef SF_FORMATS_EXT_OPERATIONS_SPACE_H
#define SF_FORMATS_EXT_OPERATIONS_SPACE_H

#include "formats/ext/metadata/state.h"

/* 0 if this is a regular file whose bytes we can read. */
int sf_ext_check_regular(const struct inode *inode);

uint64_t sf_ext_largest_size(const struct ext *fs, const struct inode *inode);
int sf_ext_fail_too_large(const struct ext *fs, const struct inode *inode);

/* Makes a file at least this long. Call it in the step that gives it the blocks. */
void sf_ext_grow_to(struct ext *fs, struct inode *inode, uint64_t size);

/* Call this before changing a file's bytes from `offset` on. If that is past its end,
 * the bytes between then read as zeros. */
int sf_ext_prepare_change(struct ext *fs, struct inode *inode, uint64_t offset);

int sf_ext_resize(struct ext *fs, struct inode *inode, uint64_t size);

/* As format.h's `allocate`. */
int sf_ext_fallocate(struct ext *fs, struct inode *inode, unsigned mode, uint64_t offset,
                     uint64_t length);

/* Frees the blocks of any kind of file from `logical` up to `end`. */
int sf_ext_free_range(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t end);

/* Frees what lies past a file's size, and takes it off the orphan list if it has a name. */
int sf_ext_finish_shrinking(struct ext *fs, struct inode *inode);

#endif
