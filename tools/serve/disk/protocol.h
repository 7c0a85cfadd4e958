/* The disk server: sectors of an image, by cylinder and sector. */
#ifndef SF_TOOLS_SERVE_DISK_PROTOCOL_H
#define SF_TOOLS_SERVE_DISK_PROTOCOL_H

#include "device/device.h"
#include "tools/serve/net/protocol.h"

#include <pthread.h>

struct serve_disk {
    struct sf_device *image;
    uint32_t cylinders, sectors, sector_size;
    uint32_t seek_us; /* for each cylinder travelled */

    /* There is one head, whoever asks. */
    pthread_mutex_t mutex;
    uint32_t head;         /* where the last request so far takes it */
    uint64_t head_free_ns; /* and when it gets there */
};

/* Its context is a struct serve_disk. */
extern const struct serve_protocol serve_disk_protocol;

#endif
