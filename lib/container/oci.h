/* The OCI image layout: index.json, and blobs that are named by their digests. */
#ifndef SF_CONTAINER_OCI_H
#define SF_CONTAINER_OCI_H

#include "container/image.h"

extern const struct sf_catalog sf_oci_catalog;

#endif
