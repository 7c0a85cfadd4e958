#ifndef SF_HOST_INCLUDE_NETINET_TCP_H
#define SF_HOST_INCLUDE_NETINET_TCP_H

#include_next <netinet/tcp.h>

#include "host/system.h"

#if SF_HOST_MACOS
#define TCP_KEEPIDLE TCP_KEEPALIVE
#endif

#endif
