/* Opening a host file as an image: creating, sizing and locking it. */
#ifndef SF_DEVICE_IMAGE_H
#define SF_DEVICE_IMAGE_H

#include "device/device.h"

/* Returns a descriptor, and fills in the device's size and read_only. A failure
 * leaves no new file, and an old one as it was. */
int sf_image_open(const char *path, const struct sf_file_request *request,
                  struct sf_device *device);

#endif
