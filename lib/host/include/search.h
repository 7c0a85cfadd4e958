#ifndef SF_HOST_INCLUDE_SEARCH_H
#define SF_HOST_INCLUDE_SEARCH_H

#include_next <search.h>

#include "host/trees.h"

#undef twalk_r
#define twalk_r sf_host_twalk_r
#undef tdestroy
#define tdestroy sf_host_tdestroy

#endif
