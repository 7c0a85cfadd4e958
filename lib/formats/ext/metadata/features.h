/* Features: their names, and which of them we can read and write. */
#ifndef SF_FORMATS_EXT_METADATA_FEATURES_H
#define SF_FORMATS_EXT_METADATA_FEATURES_H

#include "formats/ext/metadata/layout.h"

#include <stdint.h>

enum { FEATURE_BITS = 32, FEATURE_NAMES_SIZE = 512 };

/* As e2fsprogs spells a bit of the set at `field`, or NULL if it has no name. */
const char *sf_ext_feature_name(enum super_offset field, unsigned bit);

/* Lists the names of `features`, of the set at `field`, each after a space. */
void sf_ext_name_features(enum super_offset field, uint32_t features,
                          char text[FEATURE_NAMES_SIZE]);

/* Both fail with ENOTSUP, naming the features that stand in the way. */
int sf_ext_check_readable(const uint8_t *super);
int sf_ext_check_writable(const uint8_t *super);

/* 2, 3 or 4: the first of ext2, ext3 and ext4 that had all of the volume's features. */
int sf_ext_generation(const uint8_t *super);

#endif
