/* Host files. Reads and writes go on after a short count or a signal, and fail
 * with a negative errno whose sentence is strerror's. */
#ifndef SF_BASE_IO_H
#define SF_BASE_IO_H

#include <stddef.h>
#include <sys/types.h>

/* Returns the bytes read, fewer than `length` only at the end of the input. */
ssize_t sf_read_fully(int fd, void *data, size_t length);
int sf_write_fully(int fd, const void *data, size_t length);

/* A buffer for large reads, or NULL. It starts in the middle of a page: on an
 * AMD EPYC the kernel copies four times slower to 1 to 31 bytes past a page's
 * start, which is where malloc puts a large buffer. */
void *sf_io_buffer_new(size_t size);
void sf_io_buffer_free(void *buffer);

/* $TMPDIR, or else /tmp. */
const char *sf_temporary_directory(void);

/* Returns a descriptor of a new file there, which has no name. */
int sf_open_temporary(void);

#endif
