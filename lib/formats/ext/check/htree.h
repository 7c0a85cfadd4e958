/* Checking a directory's hash index. */
#ifndef SF_FORMATS_EXT_CHECK_HTREE_H
#define SF_FORMATS_EXT_CHECK_HTREE_H

#include "formats/ext/scan/walk.h"

/* What the index says about one block of the directory. */
struct indexed_block {
    bool is_reached;
    bool is_node;
    uint32_t lowest, highest; /* of the hashes that belong in it */
};

enum { HASH_SIPHASH = 6 }; /* for names that are both encrypted and case-folded */

/* Fills in an item of `blocks` for each of `list`, and the kind of hash. */
int sf_ext_check_htree(struct ext *fs, const struct slot *directory, const struct block_list *list,
                       struct indexed_block *blocks, uint8_t *hash_kind);

#endif
