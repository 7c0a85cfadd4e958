/* The handlers of the kernel's requests. Each call fills in one group of them. */
#ifndef SF_TOOLS_MOUNT_HANDLERS_H
#define SF_TOOLS_MOUNT_HANDLERS_H

#include "tools/mount/mount.h"

void mount_add_node_handlers(struct fuse_lowlevel_ops *ops);
void mount_add_directory_handlers(struct fuse_lowlevel_ops *ops);
void mount_add_file_handlers(struct fuse_lowlevel_ops *ops);

#endif
