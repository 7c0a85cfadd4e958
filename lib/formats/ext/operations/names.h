/* Making, linking, removing and renaming. The calls are those of format.h, but
 * take no holds. */
#ifndef SF_FORMATS_EXT_OPERATIONS_NAMES_H
#define SF_FORMATS_EXT_OPERATIONS_NAMES_H

#include "formats/ext/metadata/state.h"

int sf_ext_lookup(struct ext *fs, struct inode *directory, const char *text, struct inode **inode);
int sf_ext_create(struct ext *fs, struct inode *directory, const char *text,
                  const struct stat *info, const char *target, struct inode **inode);
int sf_ext_link(struct ext *fs, struct inode *inode, struct inode *directory, const char *text);

/* rmdir if `as_directory`, and otherwise unlink. */
int sf_ext_remove(struct ext *fs, struct inode *directory, const char *text, bool as_directory);
int sf_ext_rename(struct ext *fs, struct inode *directory, const char *name,
                  struct inode *new_directory, const char *new_name, unsigned flags);

#endif
