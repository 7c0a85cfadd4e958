/* Devices that stand on another. Each call replaces *device with the wrapper,
 * or fails and leaves it as it was. */
#ifndef SF_DEVICE_WRAPPERS_H
#define SF_DEVICE_WRAPPERS_H

#include "base/counters.h"
#include "device/device.h"
#include "device/trace.h"

/* Shows only `length` bytes from `offset`. */
int sf_wrap_offset(struct sf_device **device, uint64_t offset, uint64_t length);

/* Shows only partition `number`, from 1, of an MBR or a GPT. */
int sf_wrap_partition(struct sf_device **device, uint32_t number);

struct sf_geometry {
    uint32_t cylinders, sectors; /* 0 for a disk with no shape */
    uint32_t seek_us;            /* for each cylinder travelled */
    bool real_time;              /* sleep that time too */
};

/* Adds each request's head movement to `counters`. */
int sf_wrap_seek(struct sf_device **device, const struct sf_geometry *geometry,
                 struct sf_counters *counters);

/* Fails requests as `spec` says: faults, separated by commas. */
int sf_wrap_fault(struct sf_device **device, const char *spec);

/* Only says whether `spec` is well formed. */
int sf_check_fault(const char *spec);

/* Logs each request. The trace outlives the device. */
int sf_wrap_trace(struct sf_device **device, struct sf_trace *trace);

#endif
