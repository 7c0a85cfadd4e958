/* The processors, the memory and the shared libraries of this machine. */
#ifndef SF_HOST_MACHINE_H
#define SF_HOST_MACHINE_H

#include <stddef.h>

/* How many processors this process may use. It is at least 1. */
unsigned sf_host_cpu_count(void);

/* Makes whole pages of a private anonymous mapping read as zeros, and gives their memory back. */
int sf_host_zero_pages(void *pages, size_t length);

/* dlopen, for a library named as on Linux: "libzstd.so.1". */
void *sf_host_open_library(const char *soname);

#endif
