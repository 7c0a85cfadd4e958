/* Listing a directory, as format.h's `readdir`.
 *
 * A cookie must outlast changes. In a linear directory an entry never moves, so its
 * offset serves. A hash index moves entries when it splits a block, so there the
 * names come in the order of their hashes, and a cookie is a hash. So do those of a
 * directory of one block, which may gain an index at any time. */
#ifndef SF_FORMATS_EXT_DIRECTORY_LIST_H
#define SF_FORMATS_EXT_DIRECTORY_LIST_H

#include "formats/ext/metadata/state.h"

int sf_ext_list(struct ext *fs, const struct inode *directory, uint64_t cookie, sf_entry_fn *visit,
                void *context);

#endif
