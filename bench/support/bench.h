/* Measures two things in interleaved pairs, and reports their median ratio. */
#ifndef SF_BENCH_SUPPORT_BENCH_H
#define SF_BENCH_SUPPORT_BENCH_H

#include <stddef.h>

enum bench_goal { BENCH_AT_MOST, BENCH_AT_LEAST };

/* Does the work once and returns what it measured: seconds, or a rate. */
typedef double bench_fn(void *context);

/* Prints the median of ours / theirs over `pairs` pairs, beside its target. */
void bench_compare(const char *name, bench_fn *ours, bench_fn *theirs, void *context, size_t pairs,
                   enum bench_goal goal, double target);

void bench_report(const char *name, double ratio, enum bench_goal goal, double target,
                  const char *detail);

double bench_seconds(void);

/* Ends the benchmark if the work itself failed. */
#define BENCH_MUST(condition) ((condition) ? (void)0 : bench_die(__FILE__, __LINE__, #condition))
_Noreturn void bench_die(const char *file, int line, const char *what);

#endif
