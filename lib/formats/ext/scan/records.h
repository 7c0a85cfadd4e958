/* Strict decoders for the lists that the check and dump both read: a directory's entries,
 * the nodes of its hash index, and extended attributes. */
#ifndef SF_FORMATS_EXT_SCAN_RECORDS_H
#define SF_FORMATS_EXT_SCAN_RECORDS_H

#include "formats/ext/scan/scan.h"

struct raw_entry {
    uint32_t at;     /* its offset */
    uint32_t length; /* up to the next one */
    uint32_t inode;  /* 0 if it is unused */
    uint8_t type;
    uint8_t name_length;
    const char *name; /* with no NUL */
};

/* Moves to the next entry in `size` bytes, or from a zeroed one to the first. Returns
 * 1, or 0 at the end, or -EUCLEAN. `directory` is only for the error's sake. */
int sf_ext_next_raw_entry(uint32_t directory, const uint8_t *bytes, size_t size,
                          struct raw_entry *entry);

/* Whether a block of entries ends in the unused one that holds its checksum. */
bool sf_ext_has_tail(const uint8_t *block, size_t size);

/* Where the branches start if a block of an indexed directory looks like a node, or 0. */
size_t sf_ext_branches_at(const struct geometry *shape, const uint8_t *block, uint64_t logical);

/* The list of attributes in an inode or in a block. */
struct raw_list {
    const uint8_t *bytes; /* offsets of values count from here */
    size_t size;          /* 0 if there is no list */
    size_t next;
};

struct raw_attribute {
    uint8_t prefix;
    uint8_t name_length;
    const char *name;
    uint32_t length;
    const uint8_t *value; /* NULL if an inode holds it */
    uint32_t value_inode;
    uint32_t hash;
};

struct raw_list sf_ext_attributes_in_slot(const struct ext *fs, const struct slot *slot);
struct raw_list sf_ext_attributes_in_block(const struct ext *fs, const uint8_t *block);

/* Returns 1, or 0 at the end, or -EUCLEAN. `inode` is only for the error's sake. */
int sf_ext_next_raw_attribute(uint32_t inode, struct raw_list *list,
                              struct raw_attribute *attribute);
int sf_ext_fail_attributes(uint32_t inode);

/* Finds the attribute in which inline data goes on, once the inode's pointers are full. */
bool sf_ext_find_inline_rest(const struct ext *fs, const struct slot *slot,
                             struct raw_attribute *rest);

#endif
