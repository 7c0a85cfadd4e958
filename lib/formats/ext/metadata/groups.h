/* The groups of an open volume, and the blocks that are their own. Descriptors are
 * checked once, on opening. */
#ifndef SF_FORMATS_EXT_METADATA_GROUPS_H
#define SF_FORMATS_EXT_METADATA_GROUPS_H

#include "formats/ext/metadata/state.h"

/* Follows sf_ext_load_super. Unload them even if this fails. */
int sf_ext_load_groups(struct ext *fs);
void sf_ext_unload_groups(struct ext *fs);

/* Whether files may own these blocks: they are on the disk, and in no system zone. */
bool sf_ext_is_data(const struct ext *fs, struct run run);

/* The first system zone that ends after `block`, or NULL. Later ones follow it. */
const struct run *sf_ext_next_zone(const struct ext *fs, uint64_t block);

/* Adds to the system zones. Sort them before their next use: an overlap is damage. */
int sf_ext_add_zone(struct ext *fs, struct run run);
int sf_ext_sort_zones(struct ext *fs);

/* Call this before changing a group's descriptor. */
void sf_ext_edit_group(struct ext *fs, struct group *group);

/* Puts a group's descriptor in the transaction. */
int sf_ext_store_descriptor(struct ext *fs, const struct group *group);

/* Whether an inode's slot has ever been written. If not, it may hold rubbish. */
bool sf_ext_slot_is_initialised(const struct ext *fs, uint32_t number);

#endif
