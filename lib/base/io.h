/* Host I/O that goes on after a short count or a signal. Failure is a negative
 * errno with strerror as its sentence. */
#ifndef SF_BASE_IO_H
#define SF_BASE_IO_H

#include <stddef.h>
#include <sys/types.h>

/* Returns the bytes read, fewer than `length` only at the end of the input. */
ssize_t sf_read_fully(int fd, void *data, size_t length);
int sf_write_fully(int fd, const void *data, size_t length);

#endif
