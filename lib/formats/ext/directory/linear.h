/* Directories of several blocks that have no hash index. So that no operation has to
 * read them all, the first builds a name index in RAM. */
#ifndef SF_FORMATS_EXT_DIRECTORY_LINEAR_H
#define SF_FORMATS_EXT_DIRECTORY_LINEAR_H

#include "formats/ext/directory/dirblock.h"

/* Returns 1 with the name's block and entry, or 0, or a negative errno. */
int sf_ext_linear_find(struct ext *fs, struct inode *directory, const struct entry *sought,
                       struct dirblock *block, struct entry *entry);

/* Adds a name that is not there, in the first block with room, or in a new one. */
int sf_ext_linear_add(struct ext *fs, struct inode *directory, struct entry *added);

/* Tells the name index, if there is one, that a name has left its place in this block. */
void sf_ext_linear_note_removal(const struct ext *fs, struct inode *directory,
                                const struct dirblock *block, const struct entry *removed);

#endif
