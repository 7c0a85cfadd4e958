/* Most recently used: the newest goes, which suits a loop longer than the cache. */
#include "cache/policies/line.h"
#include "cache/policy.h"

#include <stdlib.h>

const struct sf_policy sf_policy_mru = {
    .name = "mru",
    .create = sf_line_create,
    .destroy = free,
    .insert = sf_line_insert,
    .hit = sf_line_renew,
    .evict = sf_line_evict_newest,
    .remove = sf_line_remove,
};
