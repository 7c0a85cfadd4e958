#ifndef SF_HOST_INCLUDE_DIRENT_H
#define SF_HOST_INCLUDE_DIRENT_H

#include_next <dirent.h>

#include "host/gnu.h"

#undef versionsort
#define versionsort sf_host_versionsort

#endif
