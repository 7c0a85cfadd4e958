/* Checking the inodes that the volume itself uses: the journal, the resize inode and the orphans.
 */
#ifndef SF_FORMATS_EXT_CHECK_SPECIAL_H
#define SF_FORMATS_EXT_CHECK_SPECIAL_H

#include "formats/ext/check/checker.h"

/* Before the inodes are checked: reads the orphan list and the orphan file. */
int sf_ext_find_orphans(struct checker *checker);

/* After they are. */
int sf_ext_check_special_inodes(struct checker *checker);

#endif
