/* Checking extended attributes, the blocks that files share for them, and the inodes
 * that hold long values. */
#ifndef SF_FORMATS_EXT_CHECK_ATTRIBUTES_H
#define SF_FORMATS_EXT_CHECK_ATTRIBUTES_H

#include "formats/ext/check/checker.h"

struct attribute_summary {
    uint64_t value_clusters; /* a file is charged for the inodes that hold its values */
    uint32_t value_inodes;
    uint32_t policy; /* as in struct file */
};

/* For each inode. Its block of attributes must be known to lie on the disk. */
int sf_ext_check_attributes(struct checker *checker, const struct slot *slot,
                            struct attribute_summary *summary);

/* After all inodes: claims the shared blocks, and checks the counts of references. */
int sf_ext_check_shared_attributes(struct checker *checker);

#endif
