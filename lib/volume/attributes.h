/* The changes of attributes that an open file makes. */
#ifndef SF_VOLUME_ATTRIBUTES_H
#define SF_VOLUME_ATTRIBUTES_H

#include "volume/node.h"

/* Sets the size for a caller whose right to write was checked at open. */
int sf_resize_opened(const struct sf_caller *caller, sf_node node, uint64_t size);

/* A program that an ordinary user changes loses its set-id bits and capabilities.
 * Call this before the write, with the node locked. */
int sf_drop_privileges(const struct sf_caller *caller, sf_node node);

#endif
