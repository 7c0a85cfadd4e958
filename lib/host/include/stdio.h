#ifndef SF_HOST_INCLUDE_STDIO_H
#define SF_HOST_INCLUDE_STDIO_H

#include_next <stdio.h>

#include "host/system.h"

#include "host/files.h"

#ifndef RENAME_NOREPLACE
#define RENAME_NOREPLACE 1
#define RENAME_EXCHANGE 2
#define RENAME_WHITEOUT 4
#endif
#define renameat2 sf_host_renameat2

#if SF_HOST_MACOS
#define fputc_unlocked putc_unlocked
#define fputs_unlocked fputs
#define fread_unlocked fread
#define fwrite_unlocked fwrite
#endif

#endif
