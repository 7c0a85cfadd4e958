/* ext2's block map: twelve direct pointers, then a single, a double and a triple
 * indirect block. The calls are those of blockmap.h. */
#ifndef SF_FORMATS_EXT_INODE_INDIRECT_H
#define SF_FORMATS_EXT_INODE_INDIRECT_H

#include "formats/ext/inode/blocks.h"

int sf_ext_indirect_map(struct ext *fs, const struct inode *inode, uint64_t logical,
                        uint64_t wanted, struct mapping *mapping);
int sf_ext_indirect_extend(struct ext *fs, struct inode *inode, uint64_t logical, uint64_t wanted,
                           struct run *run);
int sf_ext_indirect_unmap(struct ext *fs, struct inode *inode, uint64_t *logical, uint64_t end,
                          struct run *freed);

#endif
