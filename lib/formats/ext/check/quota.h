/* Checking the usage that the quota files record against what the files really use. */
#ifndef SF_FORMATS_EXT_CHECK_QUOTA_H
#define SF_FORMATS_EXT_CHECK_QUOTA_H

#include "formats/ext/check/checker.h"

/* Notes what an inode costs its user, its group and its project. */
int sf_ext_charge(struct checker *checker, const struct slot *slot, uint64_t bytes,
                  uint64_t inodes);

int sf_ext_check_quotas(struct checker *checker);

#endif
