/* Writes buffers to a disk on a thread of its own, while the caller fills the next. */
#ifndef SF_MKFS_WRITER_H
#define SF_MKFS_WRITER_H

#include "disk/disk.h"

enum { SF_WRITER_BUFFER_SIZE = 512 * 1024 };

struct sf_writer;

int sf_writer_new(struct sf_disk *disk, struct sf_writer **writer);

/* The buffer to fill. It is the same until sf_writer_send. */
uint8_t *sf_writer_buffer(const struct sf_writer *writer);

/* Hands that buffer over, and waits until another is free. An error may be that of
 * an earlier buffer. After one, the writer can only be freed. */
int sf_writer_send(struct sf_writer *writer, uint64_t offset, size_t length);

/* Waits until all that was sent is written. */
int sf_writer_wait(struct sf_writer *writer);

/* What is not written by now is dropped. Takes NULL too. */
void sf_writer_free(struct sf_writer *writer);

#endif
