/* A study as text: tables for people, and CSV for programs. */
#include "tools/cachesim/report/report.h"

#include <inttypes.h>

enum { LEAST_WIDTH = 7 };

static int width_for(uint64_t largest)
{
    const int digits = snprintf(NULL, 0, "%" PRIu64, largest);
    return digits > LEAST_WIDTH ? digits : LEAST_WIDTH;
}

static void print_grid(FILE *out, const struct sim_study *study, bool as_ratio)
{
    const int width = width_for(study->requests);
    int size_width = 0;
    for (size_t size = 0; size < study->nsizes; size++)
        if (width_for(study->sizes[size]) > size_width)
            size_width = width_for(study->sizes[size]);

    fprintf(out, "%*s", size_width, "blocks");
    for (size_t policy = 0; policy < study->npolicies; policy++)
        fprintf(out, " %*s", width, study->policies[policy]->name);
    fputc('\n', out);

    for (size_t size = 0; size < study->nsizes; size++) {
        fprintf(out, "%*" PRIu64, size_width, study->sizes[size]);
        for (size_t policy = 0; policy < study->npolicies; policy++) {
            if (as_ratio)
                fprintf(out, " %*.1f%%", width - 1, 100 * sim_miss_ratio(study, policy, size));
            else
                fprintf(out, " %*" PRIu64, width, study->misses[policy][size]);
        }
        fputc('\n', out);
    }
}

void sim_print_table(FILE *out, const struct sim_study *study)
{
    fprintf(out, "Misses in %" PRIu64 " request%s\n", study->requests,
            study->requests == 1 ? "" : "s");
    print_grid(out, study, false);
    fputs("\nMiss ratio\n", out);
    print_grid(out, study, true);
}

void sim_print_csv(FILE *out, const struct sim_study *study)
{
    fputs("policy,size,requests,misses\n", out);
    for (size_t policy = 0; policy < study->npolicies; policy++)
        for (size_t size = 0; size < study->nsizes; size++)
            fprintf(out, "%s,%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n", study->policies[policy]->name,
                    study->sizes[size], study->requests, study->misses[policy][size]);
}
