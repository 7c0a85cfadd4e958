/* The list of built-in replacement policies. */
#include "cache/policy.h"

#include "base/error.h"

#include <strings.h>

const struct sf_policy *const sf_policies[] = {
    &sf_policy_random, &sf_policy_fifo,  &sf_policy_lru,    &sf_policy_mru, &sf_policy_clock,
    &sf_policy_lfu,    &sf_policy_sieve, &sf_policy_s3fifo, NULL,
};

int sf_policy_find(const char *name, const struct sf_policy **policy)
{
    for (size_t i = 0; sf_policies[i]; i++) {
        if (strcasecmp(name, sf_policies[i]->name) == 0) {
            *policy = sf_policies[i];
            return 0;
        }
    }

    int err = sf_fail(EINVAL, "there is no policy '%.40s'; choose from", name);
    for (size_t i = 0; sf_policies[i]; i++)
        err = sf_fail(EINVAL, "%s%s %s", sf_error(err), i ? "," : "", sf_policies[i]->name);
    return err;
}
