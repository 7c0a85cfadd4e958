/* Numbers the devices or files that a trace names, from 0. */
#ifndef SF_TOOLS_CACHESIM_TRACE_DEVICES_H
#define SF_TOOLS_CACHESIM_TRACE_DEVICES_H

#include "tools/cachesim/trace/fields.h"

enum { SIM_DEVICE_BITS = 20 };

/* Zeroed is empty. */
struct sim_devices {
    void *tree;
    int count;
};

/* Returns the number, or a negative errno. `host` may be empty. */
int sim_device_number(struct sim_devices *devices, struct sim_text host, struct sim_text name);
void sim_devices_free(struct sim_devices *devices);

#endif
