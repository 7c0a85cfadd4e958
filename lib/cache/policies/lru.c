/* Least recently used: a hit makes a block the newest, and the oldest goes. */
#include "cache/policies/line.h"
#include "cache/policy.h"

#include <stdlib.h>

const struct sf_policy sf_policy_lru = {
    .name = "lru",
    .create = sf_line_create,
    .destroy = free,
    .insert = sf_line_insert,
    .hit = sf_line_renew,
    .evict = sf_line_evict_oldest,
    .remove = sf_line_remove,
};
