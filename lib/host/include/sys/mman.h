#ifndef SF_HOST_INCLUDE_SYS_MMAN_H
#define SF_HOST_INCLUDE_SYS_MMAN_H

#include_next <sys/mman.h>

#include "host/system.h"

#if SF_HOST_MACOS
#define MADV_HUGEPAGE MADV_NORMAL
#define MAP_POPULATE 0
#endif

#endif
