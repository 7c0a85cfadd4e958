#ifndef SF_HOST_INCLUDE_POLL_H
#define SF_HOST_INCLUDE_POLL_H

#include_next <poll.h>

#include "host/system.h"

#if !SF_HOST_LINUX
#include "host/descriptors.h"

#define ppoll sf_host_ppoll
#endif

#endif
