/* Building a hash index, and adding names to it. It never shrinks, as in Linux. */
#ifndef SF_FORMATS_EXT_DIRECTORY_HTREE_ADD_H
#define SF_FORMATS_EXT_DIRECTORY_HTREE_ADD_H

#include "formats/ext/directory/dirblock.h"

/* Turns a directory of one block, `first`, into a root and one leaf. */
int sf_ext_htree_create(struct ext *fs, struct inode *directory, struct dirblock *first);

/* Adds a name that is not there, splitting whatever is full. */
int sf_ext_htree_add(struct ext *fs, struct inode *directory, struct entry *added);

#endif
