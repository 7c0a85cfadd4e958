/* The ioctls on the-file, by which any process uses a store that sf-mount
 * serves. Both ends are here. */
#ifndef SF_FORMATS_MESSAGES_CONTROL_H
#define SF_FORMATS_MESSAGES_CONTROL_H

#include "formats/format.h"

/* The serving end, as format.h has it. */
int sf_messages_control(struct sf_fs *fs, sf_node node, unsigned request, void *data);

/* Returns a descriptor for the calls below, which the caller closes.
 * EMEDIUMTYPE if no store is mounted on that directory. */
int sf_mount_point_open(const char *directory);

/* As the sf_message calls of libfs.h. ENODEV once sf-mount has gone. */
int sf_mount_point_put(int fd, const void *data, size_t length);
int sf_mount_point_get(int fd, int offset, void *data, size_t size);
int sf_mount_point_invalidate(int fd, int offset);

#endif
