/* The superblock of an open volume. */
#ifndef SF_FORMATS_EXT_METADATA_SUPER_H
#define SF_FORMATS_EXT_METADATA_SUPER_H

#include "formats/ext/metadata/state.h"

/* Reads it, checks it, and sets fs->shape. fs->super is filled in even if it is bad. */
int sf_ext_load_super(struct ext *fs);

/* Whether it needs neither e2fsck, nor recovery from its journal. */
bool sf_ext_is_clean(const uint8_t *super);

/* Whether it asks for e2fsck. */
bool sf_ext_needs_check(const uint8_t *super);

/* Brings the counts, the state and the checksum in fs->super up to date. A volume
 * that is `in_use` says "needs recovery" if it has a journal, and else "not clean". */
void sf_ext_update_super(struct ext *fs, bool in_use);

/* The same, and puts it on the device at once. */
int sf_ext_write_super(struct ext *fs, bool in_use);

/* Turns a feature on, and revision 1 with it, or turns it off. `field` is its set. */
void sf_ext_set_feature(struct ext *fs, enum super_offset field, uint32_t feature, bool on);

#endif
