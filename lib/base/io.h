/* Host files. Reads and writes go on after a short count or a signal, and fail
 * with a negative errno whose sentence is strerror's. */
#ifndef SF_BASE_IO_H
#define SF_BASE_IO_H

#include <stddef.h>
#include <sys/types.h>

/* Returns the bytes read, fewer than `length` only at the end of the input. */
ssize_t sf_read_fully(int fd, void *data, size_t length);
int sf_write_fully(int fd, const void *data, size_t length);

/* $TMPDIR, or else /tmp. */
const char *sf_temporary_folder(void);

/* Returns a descriptor of a new file there, which has no name. */
int sf_open_temporary(void);

#endif
