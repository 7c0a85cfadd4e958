/* The superblock and the group descriptors, which are checked once, on opening. */
#ifndef SF_FORMATS_EXT_SUPER_H
#define SF_FORMATS_EXT_SUPER_H

#include "formats/ext/metadata/state.h"

/* Fills in a zeroed `fs` as far as a report needs. Unload it even if this fails. */
int sf_ext_load(struct ext *fs, struct sf_disk *disk);
void sf_ext_unload(struct ext *fs);

/* Metadata. A failure in the middle of a change makes the volume suspect. */
int sf_ext_read(struct ext *fs, uint64_t offset, void *data, size_t length);
int sf_ext_write(struct ext *fs, uint64_t offset, const void *data, size_t length, uint32_t owner);

/* Puts the superblock on the device at once, with the present counts. */
int sf_ext_write_super(struct ext *fs, bool clean);
bool sf_ext_is_clean(const uint8_t *super);

/* Turns on a feature, and revision 1 with it. `field` is the offset of its set. */
int sf_ext_need_feature(struct ext *fs, enum super_offset field, uint32_t feature);

/* Lists the names of `features`, of the set at `field`, each after a space. */
void sf_ext_name_features(enum super_offset field, uint32_t features,
                          char text[FEATURE_NAMES_SIZE]);

/* Fails, naming them, if the set at `field` has features that we do not support. */
int sf_ext_refuse_features(const uint8_t *super, enum super_offset field, const char *why);

/* Works out the number of groups, and the sizes of the descriptors and tables. */
void sf_ext_complete_geometry(struct geometry *shape);
struct run sf_ext_group_blocks(const struct geometry *shape, uint32_t group);

/* Whether a group has a copy of the superblock when those are sparse. */
bool sf_ext_keeps_backup(uint32_t group);

/* Whether files may own these blocks: they are on the disk, and no group's own. */
bool sf_ext_is_data(const struct ext *fs, struct run run);

int sf_ext_clock_init(struct clock *clock);
struct timespec sf_ext_now(const struct clock *clock);

#endif
