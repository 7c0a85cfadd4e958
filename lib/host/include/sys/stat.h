#ifndef SF_HOST_INCLUDE_SYS_STAT_H
#define SF_HOST_INCLUDE_SYS_STAT_H

#include_next <sys/stat.h>

#include "host/system.h"

#ifndef ALLPERMS
#define ALLPERMS 07777
#define ACCESSPERMS 0777
#define DEFFILEMODE 0666
#define S_BLKSIZE 512
#endif

#if SF_HOST_MACOS
#define st_atim st_atimespec
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

#endif
