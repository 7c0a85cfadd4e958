/* -o remount: changing the flags of a mount that another sf-mount serves. */
#ifndef SF_TOOLS_MOUNT_REMOUNT_H
#define SF_TOOLS_MOUNT_REMOUNT_H

#include "tools/mount/options.h"

#include <sys/ioctl.h>

/* The kernel does not tell a FUSE server about a remount, so we do, with these
 * ioctls on the mount's directory. Both are harmless, and anyone may use them. */
#define MOUNT_IOCTL_IS_WRITABLE _IO(0xF5, 0xF0) /* gives 1 or 0 */
#define MOUNT_IOCTL_SYNC _IO(0xF5, 0xF1)

int mount_remount(const struct mount_settings *settings);

#endif
