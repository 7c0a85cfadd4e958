/* The last pass of a check: the bitmaps and counts, against all that was found. */
#ifndef SF_FORMATS_EXT_CHECK_BITMAPS_H
#define SF_FORMATS_EXT_CHECK_BITMAPS_H

#include "formats/ext/check/checker.h"

int sf_ext_check_bitmaps(struct checker *checker);

#endif
