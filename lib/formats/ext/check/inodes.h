/* The first pass of a check: each inode by itself, with its blocks and attributes. */
#ifndef SF_FORMATS_EXT_CHECK_INODES_H
#define SF_FORMATS_EXT_CHECK_INODES_H

#include "formats/ext/check/checker.h"

/* Needs the orphans. Fills in the files, and claims their blocks. */
int sf_ext_check_inodes(struct checker *checker);

#endif
