/* The files and directories that the kernel has open. */
#ifndef SF_TOOLS_MOUNT_OPEN_FILES_H
#define SF_TOOLS_MOUNT_OPEN_FILES_H

#include "tools/mount/mount.h"

/* Opens a node, and tells the kernel in `open` how to cache it. */
int mount_open(fuse_req_t request, sf_node node, struct fuse_file_info *open);
int mount_close(struct mount *mount, struct mount_file *opened);

bool mount_has_writer(struct mount *mount, fuse_ino_t number);

/* Has the kernel write the open files' dirty pages, and waits. Not for a
 * handler, which the writes could be waiting for. */
void mount_collect_pages(struct mount *mount);

/* Closes what the kernel left open, and returns the first error. */
int mount_close_files(struct mount *mount);

#endif
