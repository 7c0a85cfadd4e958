/* What `docker save` writes: manifest.json, which names each config and layer by its path. */
#ifndef SF_CONTAINER_DOCKER_H
#define SF_CONTAINER_DOCKER_H

#include "container/image.h"

extern const struct sf_catalog sf_docker_catalog;

#endif
