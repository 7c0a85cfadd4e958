/* Numbered jobs, done by worker processes and reported in order.
 *
 * Workers are processes, not threads, so that each can adopt the orphans of the
 * one program that it is running. On SIGINT, SIGTERM, SIGHUP, SIGQUIT or a
 * closed pipe they end their programs, the scratch directories go, and the judge
 * dies by that signal. */
#ifndef SF_TOOLS_JUDGE_PROCESS_WORKERS_H
#define SF_TOOLS_JUDGE_PROCESS_WORKERS_H

#include <stdbool.h>
#include <stddef.h>

struct jobs {
    size_t count;
    size_t workers;
    const char *noun; /* what the progress line counts, or NULL for no line */
    void *context;

    /* Runs in a worker, which has the directory `scratch` to itself. It fills in
     * `result_size` zeroed bytes, which may hold no pointers. An error stops all. */
    int (*work)(void *context, size_t job, const char *scratch, void *result);
    size_t result_size;

    /* Runs in the caller's process, for job 0, then job 1, and so on. May be NULL. */
    void (*report)(void *context, size_t job, const void *result);
};

int judge_do_jobs(const struct jobs *jobs);

/* Whether a signal has asked this process to stop, or it is a worker whose parent has died. */
bool judge_is_stopping(void);

#endif
