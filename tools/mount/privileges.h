/* Taking set-id bits and capabilities from a file that changes.
 *
 * The kernel can do most of this itself, but needs a GETATTR for each chown and
 * a GETXATTR for each write. So we do it, and the kernel only says when. */
#ifndef SF_TOOLS_MOUNT_PRIVILEGES_H
#define SF_TOOLS_MOUNT_PRIVILEGES_H

#include "tools/mount/mount.h"

/* Adds the caller's further groups to `caller`, if they decide whether the file
 * stays set-gid. Free the result. */
gid_t *mount_add_groups(fuse_req_t request, sf_node node, struct sf_caller *caller);

/* Adds to a SETATTR the change of mode that it implies, or refuses it. */
int mount_drop_set_id_with(fuse_req_t request, sf_node node, struct stat *to, unsigned *which);

/* Call it before changing a file's contents. */
int mount_drop_privileges(fuse_req_t request, const struct mount_file *opened, bool set_id_too);

#endif
