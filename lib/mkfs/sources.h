/* The sources of a build, each laid over those before it, and then the device table. */
#ifndef SF_MKFS_SOURCES_H
#define SF_MKFS_SOURCES_H

#include "archive/devtable.h"
#include "archive/input.h"
#include "mkfs/populate.h"
#include "mkfs/request.h"

struct sf_sources {
    const struct sf_mkfs_request *request;
    struct sf_copy *copy;
    struct sf_input **inputs;
    size_t count;
    bool has_pipe; /* so they can be fed only once */
    struct sf_devtable *devtable;
    struct sf_layer_rules rules; /* those that all share */
};

/* Opens them all, so that a mistake is found before any work. Close them, whatever
 * this returns. */
int sf_sources_open(struct sf_sources *sources, const struct sf_mkfs_request *request,
                    struct sf_copy *copy);
void sf_sources_close(struct sf_sources *sources);

int sf_sources_feed(const struct sf_sources *sources, struct sf_populator *populator);

#endif
