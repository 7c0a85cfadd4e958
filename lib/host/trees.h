/* glibc's additions to the trees of <search.h>. */
#ifndef SF_HOST_TREES_H
#define SF_HOST_TREES_H

#include <search.h>

void sf_host_twalk_r(const void *root, void (*visit)(const void *node, VISIT when, void *context),
                     void *context);
void sf_host_tdestroy(void *root, void (*free_key)(void *key));

#endif
