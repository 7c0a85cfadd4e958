/* An inode's bytes. Its slot is its place in a group's inode table. */
#ifndef SF_FORMATS_EXT_INODE_INODE_H
#define SF_FORMATS_EXT_INODE_INODE_H

#include "formats/ext/metadata/state.h"

uint64_t sf_ext_slot_offset(const struct ext *fs, uint32_t number);

/* Reads and verifies inode_size bytes. A large inode that lacks the extra fields gains them. */
int sf_ext_read_slot(struct ext *fs, uint32_t number, uint8_t *slot);

/* Seals a slot and writes it. NULL writes zeros. */
int sf_ext_write_slot(struct ext *fs, uint32_t number, uint8_t *slot);

/* Fills a slot for an inode that is born at this time. */
void sf_ext_blank_slot(uint8_t *slot, uint32_t inode_size, struct timespec birth);

/* Where the fields end and the attributes start: `inode_size` if there is no room. */
uint32_t sf_ext_fields_end(const uint8_t *slot, uint32_t inode_size);

/* Set inode->number first. */
void sf_ext_decode_inode(const struct geometry *shape, const uint8_t *slot, struct inode *inode);

/* Changes only the fields that a struct inode has, the next orphan aside. */
void sf_ext_encode_inode(const struct geometry *shape, const struct inode *inode, uint8_t *slot);

/* The inode that the superblock names at `field`, or 0 if that feature is off. */
uint32_t sf_ext_special_inode(const struct ext *fs, enum super_offset field);

/* Whether the volume keeps this inode for a purpose of its own, so that it is no file. */
bool sf_ext_is_reserved(const struct ext *fs, uint64_t number);

/* What is wrong with an inode that should be a file, or NULL. */
const char *sf_ext_inode_flaw(const struct ext *fs, const struct inode *inode);

/* ENOTSUP if its contents are encrypted, or its names case-folded. */
int sf_ext_check_legible(const struct inode *inode);

/* False if its pointers hold a device's number, a short symlink, inline data or nothing. */
bool sf_ext_has_blocks(const struct ext *fs, const struct inode *inode);

/* The nearest time that this inode can keep. */
struct timespec sf_ext_fit_time(const struct inode *inode, struct timespec time);

void sf_ext_set_device(struct inode *inode, dev_t device);
void sf_ext_stat(const struct ext *fs, const struct inode *inode, struct stat *info);

/* How many blocks an inode with these flags can map. */
uint64_t sf_ext_reach(uint32_t block_size, uint32_t flags);

/* Between a mode and the type in a directory's entry. Both give 0 for no known kind. */
uint8_t sf_ext_type_of_mode(mode_t mode);
mode_t sf_ext_mode_of_type(uint8_t type);

#endif
