/* The built-in replacement policies. libfs.h has the interface. */
#ifndef SF_CACHE_POLICY_H
#define SF_CACHE_POLICY_H

#include "libfs.h"

extern const struct sf_policy sf_policy_random;
extern const struct sf_policy sf_policy_fifo;
extern const struct sf_policy sf_policy_lru;
extern const struct sf_policy sf_policy_mru;
extern const struct sf_policy sf_policy_clock;
extern const struct sf_policy sf_policy_lfu;
extern const struct sf_policy sf_policy_sieve;
extern const struct sf_policy sf_policy_s3fifo;

/* All of them, ended by NULL. */
extern const struct sf_policy *const sf_policies[];

/* Fails with EINVAL and a sentence that lists the names. */
int sf_policy_find(const char *name, const struct sf_policy **policy);

#endif
