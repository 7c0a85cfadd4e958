/* The extended attributes of new files. Files that have the same ones share them, in RAM
 * and, where they need a block, on the disk. */
#ifndef SF_FORMATS_EXT_MKFS_ATTRIBUTES_H
#define SF_FORMATS_EXT_MKFS_ATTRIBUTES_H

#include "formats/ext/metadata/state.h"
#include "formats/ext/mkfs/output.h"
#include "formats/ext/mkfs/tree.h"

/* A row of attributes, each a name with its NUL, a length of four bytes and a value. */
struct packed_attributes ARRAY_OF(uint8_t);

/* An ACL is as in a system call. ENOTSUP or EINVAL for a name that ext does not keep. */
int sf_ext_pack_attribute(struct packed_attributes *packed, const char *name, const void *value,
                          size_t size);

/* Replaces those of a file. ENOSPC if they need more than its inode and a block. */
int sf_ext_keep_attributes(struct new_tree *tree, const struct geometry *shape, uint32_t file,
                           const struct packed_attributes *packed);

struct new_attribute {
    const char *name;
    const uint8_t *value;
    size_t size;
};

/* Moves to a file's next attribute, or from a zeroed one to its first. False at the end. */
bool sf_ext_next_attribute(const struct new_tree *tree, uint32_t file, struct new_attribute *each);

/* For each word of the tree's values: how many files still want its block, and which
 * block they are being given. The caller frees the array. */
struct attribute_share {
    uint32_t waiting, places_left;
    uint64_t block;
};

int sf_ext_share_attributes(const struct new_tree *tree, struct attribute_share **shares);
int sf_ext_count_attribute_blocks(const struct new_tree *tree, uint64_t *blocks);

/* Puts a file's attributes in its slot, and gives its inode a block for the rest. */
int sf_ext_write_attributes(const struct new_tree *tree, const struct geometry *shape,
                            uint32_t word, struct attribute_share *shares, struct output *output,
                            struct inode *inode, uint8_t *slot);

#endif
