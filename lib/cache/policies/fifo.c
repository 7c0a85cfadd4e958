/* First in, first out: a hit changes nothing. */
#include "cache/policies/line.h"
#include "cache/policy.h"

#include <stdlib.h>

const struct sf_policy sf_policy_fifo = {
    .name = "fifo",
    .create = sf_line_create,
    .destroy = free,
    .insert = sf_line_insert,
    .hit = NULL,
    .evict = sf_line_evict_oldest,
    .remove = sf_line_remove,
};
