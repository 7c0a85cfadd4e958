/* The parts of the kernel's FUSE protocol that libfuse 3.14 does not pass on.
 *
 * We read and write /dev/fuse on libfuse's behalf, and so can add flags to the
 * reply to INIT and see the flags of a request. */
#ifndef SF_TOOLS_MOUNT_PROTOCOL_H
#define SF_TOOLS_MOUNT_PROTOCOL_H

#include "tools/mount/mount.h"

/* Call it after mounting, before the first request. */
int mount_extend_protocol(struct fuse_session *session);

/* Whether the kernel asks that this thread's WRITE or SETATTR clear the set-id bits. */
bool mount_request_drops_set_id(void);

#endif
