#include "bench/support/bench.h"

#include "base/clock.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_PAIRS = 1001 };

double bench_seconds(void)
{
    return (double)sf_now_ns() / 1e9;
}

void bench_die(const char *file, int line, const char *what)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
    exit(1);
}

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

void bench_report(const char *name, double ratio, enum bench_goal goal, double target,
                  const char *detail)
{
    const bool met = goal == BENCH_AT_MOST ? ratio <= target : ratio >= target;
    printf("%-52s %6.2f  %s %-5g %-4s %s\n", name, ratio,
           goal == BENCH_AT_MOST ? "<=" : ">=", target, met ? "ok" : "MISS", detail);
    fflush(stdout);
}

void bench_compare(const char *name, bench_fn *ours, bench_fn *theirs, void *context, size_t pairs,
                   enum bench_goal goal, double target)
{
    double our[MOST_PAIRS];
    double their[MOST_PAIRS];
    double ratios[MOST_PAIRS];
    BENCH_MUST(pairs > 0 && pairs <= MOST_PAIRS);
    for (size_t i = 0; i < pairs; i++) {
        /* Each side goes first in turn, so that neither always finds the machine warm. */
        if (i % 2)
            our[i] = ours(context);
        their[i] = theirs(context);
        if (i % 2 == 0)
            our[i] = ours(context);
        ratios[i] = our[i] / their[i];
    }
    char detail[64];
    snprintf(detail, sizeof detail, "(%.4g / %.4g)", median(our, pairs), median(their, pairs));
    bench_report(name, median(ratios, pairs), goal, target, detail);
}
