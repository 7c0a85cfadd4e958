#ifndef SF_HOST_INCLUDE_ERRNO_H
#define SF_HOST_INCLUDE_ERRNO_H

#include_next <errno.h>

#include "host/system.h"

#if SF_HOST_MACOS
/* Numbers that macOS does not use. */
#define EBADFD 201
#define ELIBACC 202
#define EUCLEAN 203
#define EREMOTEIO 204
#define ENOMEDIUM 205
#define EMEDIUMTYPE 206

/* On Linux these are one error. */
#undef EOPNOTSUPP
#define EOPNOTSUPP ENOTSUP
#endif

#endif
