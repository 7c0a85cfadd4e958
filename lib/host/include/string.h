#ifndef SF_HOST_INCLUDE_STRING_H
#define SF_HOST_INCLUDE_STRING_H

#include_next <string.h>

#include "host/errors.h"
#include "host/gnu.h"

#undef memrchr
#define memrchr sf_host_memrchr
#undef mempcpy
#define mempcpy sf_host_mempcpy
#undef strchrnul
#define strchrnul sf_host_strchrnul
#undef strverscmp
#define strverscmp sf_host_strverscmp
#undef strerrorname_np
#define strerrorname_np sf_host_strerrorname_np
#undef basename
#define basename(...) sf_host_basename(__VA_ARGS__)
#undef strerror
#define strerror(...) sf_host_strerror(__VA_ARGS__)

#endif
