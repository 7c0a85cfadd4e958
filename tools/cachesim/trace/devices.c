#include "tools/cachesim/trace/devices.h"

#include "base/error.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct device {
    struct sim_text host, name;
    int number;
    char letters[];
};

static int compare_texts(struct sim_text a, struct sim_text b)
{
    const size_t length = sim_length(a);
    if (length != sim_length(b))
        return length < sim_length(b) ? -1 : 1;
    return length ? memcmp(a.start, b.start, length) : 0;
}

static int compare_devices(const void *left, const void *right)
{
    const struct device *a = left, *b = right;
    const int order = compare_texts(a->name, b->name);
    return order ? order : compare_texts(a->host, b->host);
}

static struct sim_text copy_text(char *to, struct sim_text text)
{
    if (sim_length(text))
        memcpy(to, text.start, sim_length(text));
    return (struct sim_text){to, to + sim_length(text)};
}

int sim_device_number(struct sim_devices *devices, struct sim_text host, struct sim_text name)
{
    const struct device wanted = {host, name, 0};
    struct device *const *found = tfind(&wanted, &devices->tree, compare_devices);
    if (found)
        return (*found)->number;
    if (devices->count == 1 << SIM_DEVICE_BITS)
        return sf_fail(E2BIG, "a trace may name %d devices or files at most", devices->count);

    struct device *device = malloc(sizeof *device + sim_length(host) + sim_length(name));
    if (device) {
        device->host = copy_text(device->letters, host);
        device->name = copy_text(device->letters + sim_length(host), name);
        device->number = devices->count;
    }
    if (device && tsearch(device, &devices->tree, compare_devices))
        return devices->count++;
    free(device);
    return sf_fail(ENOMEM, "there is no memory for the names of so many devices or files");
}

void sim_devices_free(struct sim_devices *devices)
{
    tdestroy(devices->tree, free);
}
