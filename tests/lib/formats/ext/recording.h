/* A disk in RAM that records its writes, can take them back, and can fail one request. */
#ifndef SF_TESTS_LIB_FORMATS_EXT_RECORDING_H
#define SF_TESTS_LIB_FORMATS_EXT_RECORDING_H

#include "device/device.h"

struct recorded_write {
    uint64_t offset;
    size_t length;
    size_t durable; /* how many writes had been flushed when this one came */
    uint8_t *before, *after;
};

struct recording {
    struct sf_device device;
    uint8_t *bytes;
    struct recorded_write *writes;
    size_t count, capacity;
    size_t durable;

    /* Requests are counted from 1. A failing write may still land. */
    size_t requests, failing_request;
    bool failing_write_lands;
};

void recording_load(struct recording *recording, const char *file);
void recording_save(const struct recording *recording, const char *file);
void recording_free(struct recording *recording);

/* Opens it as the tests' one image, and returns what mounting gave. Closing keeps the bytes. */
int recording_mount(struct recording *recording, const char *words);

void recording_write(struct recording *recording, uint64_t offset, const uint8_t *bytes,
                     size_t length);

/* Takes back all writes but the first `count`. */
void recording_rewind(struct recording *recording, size_t count);

#endif
