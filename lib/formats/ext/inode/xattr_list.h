/* A list of extended attributes, as an inode's tail or a block keeps it. */
#ifndef SF_FORMATS_EXT_INODE_XATTR_LIST_H
#define SF_FORMATS_EXT_INODE_XATTR_LIST_H

#include "formats/ext/metadata/geometry.h"

enum { PREFIX_SYSTEM = 7, MAX_ATTRIBUTES = MAX_BLOCK_SIZE / ATTRIBUTE_NAME };

struct attribute {
    uint8_t prefix; /* the disk keeps the start of a name as a number */
    uint8_t name_length;
    uint32_t value_length;
    uint32_t value_inode; /* with ea_inode, where a large value lies; else 0 */
    const char *name;     /* after the prefix, with no NUL */
    const uint8_t *value;
};

/* Offsets count from the start of the slot or block. Those of values count from `base`. */
struct attribute_list {
    size_t base, first, end;
    size_t count;
    struct attribute attributes[MAX_ATTRIBUTES];
};

/* Both make an empty list. `magic` is where an inode's fields end. */
void sf_ext_list_in_slot(const struct geometry *shape, size_t magic, struct attribute_list *list);
void sf_ext_list_in_block(const struct geometry *shape, struct attribute_list *list);

/* Fills in the name of `key`, which then points into `name`. */
int sf_ext_split_name(const char *name, struct attribute *key);

/* NULL for one that programs do not see. */
const char *sf_ext_prefix_of(const struct attribute *attribute);
bool sf_ext_is_acl(const struct attribute *attribute);

/* The attribute with this one's name, or NULL. */
struct attribute *sf_ext_find_attribute(struct attribute_list *list, const struct attribute *key);

/* Adds it if there is room. */
bool sf_ext_add_attribute(struct attribute_list *list, const struct attribute *added);

/* The room that an attribute takes in a list. */
uint64_t sf_ext_bytes_for_attribute(size_t name_length, size_t value_length);

/* Fills an empty list with attributes that point into `bytes`. False if they are malformed. */
bool sf_ext_decode_attributes(const struct geometry *shape, const uint8_t *bytes,
                              struct attribute_list *list);

/* Both sort the list, which must not point into the target. The first replaces the tail of
 * a slot. The second fills a block that has one user, and leaves it to be sealed. */
void sf_ext_encode_in_slot(struct attribute_list *list, uint8_t *slot);
void sf_ext_encode_in_block(struct attribute_list *list, uint8_t *block);

#endif
