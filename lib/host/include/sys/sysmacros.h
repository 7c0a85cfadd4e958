#ifndef SF_HOST_INCLUDE_SYS_SYSMACROS_H
#define SF_HOST_INCLUDE_SYS_SYSMACROS_H

#if __has_include_next(<sys/sysmacros.h>)
#include_next <sys/sysmacros.h>
#else
#include <sys/types.h> /* where macOS has major, minor and makedev */
#endif

#endif
