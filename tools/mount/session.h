/* The life of a mount: making it, serving it, and ending it. */
#ifndef SF_TOOLS_MOUNT_SESSION_H
#define SF_TOOLS_MOUNT_SESSION_H

#include "tools/mount/options.h"

/* Serves the volume until it is unmounted or a signal asks to stop. Calls
 * `ready` once the directory is usable. */
int mount_serve(struct sf_volume *volume, const struct mount_settings *settings,
                int (*ready)(void));

#endif
