/* Making, linking, removing and renaming. The calls are those of format.h, but
 * take no holds. */
#ifndef SF_FORMATS_EXT_NAMES_H
#define SF_FORMATS_EXT_NAMES_H

#include "formats/ext/state.h"

int sf_ext2_lookup(struct ext2 *fs, struct inode *folder, const char *text, struct inode **inode);
int sf_ext2_create(struct ext2 *fs, struct inode *folder, const char *text, const struct stat *info,
                   const char *target, struct inode **inode);
int sf_ext2_link(struct ext2 *fs, struct inode *inode, struct inode *folder, const char *text);

/* rmdir if `as_folder`, and otherwise unlink. */
int sf_ext2_remove(struct ext2 *fs, struct inode *folder, const char *text, bool as_folder);
int sf_ext2_rename(struct ext2 *fs, struct inode *folder, const char *name,
                   struct inode *new_folder, const char *new_name, unsigned flags);

/* Frees an orphan that nobody holds. */
int sf_ext2_reap(struct ext2 *fs, struct inode *inode);

#endif
