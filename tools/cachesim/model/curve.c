#include "tools/cachesim/model/curve.h"

#include <stdlib.h>

bool sim_curve_init(struct sim_curve *curve, uint32_t nsizes)
{
    *curve = (struct sim_curve){.none = (sim_level)nsizes};
    curve->at = calloc(nsizes + 1, sizeof *curve->at);
    return curve->at != NULL;
}

void sim_curve_finish(struct sim_curve *curve, struct sim_counts *counts)
{
    if (counts) {
        struct sim_counts left = {.write_backs = curve->writes};
        for (size_t level = 0; level <= curve->none; level++)
            left.misses += curve->at[level].requests;
        for (size_t level = 0; level < curve->none; level++) {
            left.misses -= curve->at[level].requests;
            left.write_backs -= curve->at[level].saved_writes;
            counts[level] = left;
        }
    }
    free(curve->at);
}
