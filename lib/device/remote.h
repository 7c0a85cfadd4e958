/* Disks on other machines. */
#ifndef SF_DEVICE_REMOTE_H
#define SF_DEVICE_REMOTE_H

#include "device/device.h"

/* Whether `path` is a bds://, nbd:// or nbd+unix:// address. */
bool sf_is_remote_disk(const char *path);

/* A request that the server does not answer fails after `timeout_ms`. A lost
 * server is never -EIO while a later request can still put things right. */
int sf_remote_device_open(const char *address, bool read_only, uint32_t timeout_ms,
                          struct sf_device **device);

#endif
