#ifndef SF_HOST_INCLUDE_STDLIB_H
#define SF_HOST_INCLUDE_STDLIB_H

#include_next <stdlib.h>

#include "host/gnu.h"

#undef reallocarray
#define reallocarray sf_host_reallocarray
#undef secure_getenv
#define secure_getenv sf_host_secure_getenv
#undef qsort_r
#define qsort_r sf_host_qsort_r

#endif
