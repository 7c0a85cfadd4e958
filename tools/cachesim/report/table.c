/* A study as text: tables for people, and CSV for programs. */
#include "tools/cachesim/report/report.h"

#include <inttypes.h>

enum { LEAST_WIDTH = 7 };

enum measure { MISSES, MISS_RATIO, WRITE_BACKS };

static int width_for(uint64_t largest)
{
    const int digits = snprintf(NULL, 0, "%" PRIu64, largest);
    return digits > LEAST_WIDTH ? digits : LEAST_WIDTH;
}

static void print_grid(FILE *out, const struct sim_study *study, enum measure measure)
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
            const struct sim_counts counts = study->counts[policy][size];
            if (measure == MISS_RATIO)
                fprintf(out, " %*.1f%%", width - 1, 100 * sim_miss_ratio(study, policy, size));
            else
                fprintf(out, " %*" PRIu64, width,
                        measure == MISSES ? counts.misses : counts.write_backs);
        }
        fputc('\n', out);
    }
}

void sim_print_table(FILE *out, const struct sim_study *study)
{
    fprintf(out, "Misses in %" PRIu64 " request%s\n", study->requests,
            study->requests == 1 ? "" : "s");
    print_grid(out, study, MISSES);
    fputs("\nMiss ratio\n", out);
    print_grid(out, study, MISS_RATIO);
    if (!study->tells_writes)
        return;
    fprintf(out, "\nWrite-backs for %" PRIu64 " write%s\n", study->writes,
            study->writes == 1 ? "" : "s");
    print_grid(out, study, WRITE_BACKS);
}

void sim_print_csv(FILE *out, const struct sim_study *study, bool with_write_backs)
{
    fprintf(out, "policy,size,requests,misses%s\n", with_write_backs ? ",write_backs" : "");
    for (size_t policy = 0; policy < study->npolicies; policy++) {
        for (size_t size = 0; size < study->nsizes; size++) {
            const struct sim_counts counts = study->counts[policy][size];
            fprintf(out, "%s,%" PRIu64 ",%" PRIu64 ",%" PRIu64 "%s", study->policies[policy]->name,
                    study->sizes[size], study->requests, counts.misses,
                    with_write_backs ? "," : "");
            if (with_write_backs && study->tells_writes)
                fprintf(out, "%" PRIu64, counts.write_backs);
            fputc('\n', out);
        }
    }
}
