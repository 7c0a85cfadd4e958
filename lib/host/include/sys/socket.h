#ifndef SF_HOST_INCLUDE_SYS_SOCKET_H
#define SF_HOST_INCLUDE_SYS_SOCKET_H

#include_next <sys/socket.h>

#include "host/system.h"

#if SF_HOST_MACOS
#define SOCK_CLOEXEC 0x10000000
#define SOCK_NONBLOCK 0x20000000
#endif

#if !SF_HOST_LINUX
#include "host/descriptors.h"

#define socket(...) sf_host_socket(__VA_ARGS__)
#endif

#endif
