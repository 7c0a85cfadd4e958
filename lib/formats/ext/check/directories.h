/* The second pass of a check: the directories from the root down, and the link counts. */
#ifndef SF_FORMATS_EXT_CHECK_DIRECTORIES_H
#define SF_FORMATS_EXT_CHECK_DIRECTORIES_H

#include "formats/ext/check/checker.h"

int sf_ext_check_directories(struct checker *checker);

#endif
