#include "tools/judge/process/workers.h"

#include "base/io.h"
#include "base/util.h"
#include "host/process_tree.h"
#include "libfs.h"
#include "tools/common/progress.h"
#include "tools/judge/support/files.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 100, SENTENCE_SIZE = 1024 };

/* The memory that the workers share with their parent. */
struct shared {
    atomic_size_t next_job;
    atomic_bool failed;
    char failure[SENTENCE_SIZE]; /* written by the worker that set `failed` */
    alignas(max_align_t) char results[];
};

struct workers {
    const struct jobs *jobs;
    struct shared *shared;
    char *scratch;
    int finished[2]; /* a pipe that carries the number of each finished job */
    pid_t *pids;
    size_t started;
};

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
static volatile sig_atomic_t stop_signal;
static pid_t judge_pid; /* in a worker: its parent, for as long as that lives */

bool judge_is_stopping(void)
{
    return stop_signal != 0 || (judge_pid != 0 && getppid() != judge_pid);
}

static void note_signal(int number)
{
    stop_signal = number;
}

static void handle(int number, void (*handler)(int))
{
    sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
}

/* A signal that is ignored, as under nohup, stays so; but workers are stopped by SIGTERM. */
static void handle_stop_signals(void (*handler)(int))
{
    for (size_t i = 0; i < SF_LENGTH(STOP_SIGNALS); i++) {
        struct sigaction before;
        sigaction(STOP_SIGNALS[i], NULL, &before);
        if (before.sa_handler != SIG_IGN || STOP_SIGNALS[i] == SIGTERM)
            handle(STOP_SIGNALS[i], handler);
    }
}

static size_t result_offset(const struct jobs *jobs, size_t job)
{
    return job * sf_ceil_div(jobs->result_size, alignof(max_align_t)) * alignof(max_align_t);
}

static void *result_of(const struct workers *workers, size_t job)
{
    return workers->shared->results + result_offset(workers->jobs, job);
}

static int take_jobs(const struct workers *workers, const char *scratch)
{
    const struct jobs *jobs = workers->jobs;
    int err = judge_make_directory(scratch);
    while (!err && !judge_is_stopping()) {
        const size_t job = atomic_fetch_add(&workers->shared->next_job, 1);
        if (job >= jobs->count)
            break;
        err = jobs->work(jobs->context, job, scratch, result_of(workers, job));
        if (!err)
            err = sf_write_fully(workers->finished[1], &job, sizeof job);
    }
    return err;
}

/* In a session of its own, a worker outlives even a SIGKILL to the judge's whole
 * process group, for long enough to clear up. */
static _Noreturn void be_worker(const struct workers *workers, pid_t parent)
{
    judge_pid = parent;
    close(workers->finished[0]);
    char *scratch = judge_format("%s/%zu", workers->scratch, workers->started);
    const int err = setsid() < 0 || sf_host_adopt_orphans()
                        ? sf_fail_system("cannot watch over programs")
                        : take_jobs(workers, scratch);
    if (err && !stop_signal && !atomic_exchange(&workers->shared->failed, true))
        snprintf(workers->shared->failure, SENTENCE_SIZE, "%s", sf_error(err));

    judge_remove(scratch); /* what this leaves, the parent reports */
    if (getppid() != parent)
        rmdir(workers->scratch);
    fflush(NULL);
    _exit(0);
}

static int start_workers(struct workers *workers)
{
    const size_t wanted = sf_min(workers->jobs->workers, workers->jobs->count);
    const pid_t parent = getpid();
    workers->pids = judge_need(calloc(wanted, sizeof *workers->pids));
    fflush(NULL);
    while (workers->started < wanted) {
        const pid_t pid = fork();
        if (pid < 0)
            return sf_fail_system("cannot start a worker");
        if (pid == 0)
            be_worker(workers, parent);
        workers->pids[workers->started++] = pid;
    }
    return 0;
}

static void end_workers(const struct workers *workers, bool early)
{
    for (size_t i = 0; early && i < workers->started; i++)
        kill(workers->pids[i], SIGTERM);
    for (size_t i = 0; i < workers->started; i++)
        while (waitpid(workers->pids[i], NULL, 0) < 0 && errno == EINTR)
            continue;
    free(workers->pids);
}

/* Returns how many jobs it reported: all of them, unless something went wrong. */
static size_t report_in_order(const struct workers *workers)
{
    const struct jobs *jobs = workers->jobs;
    bool *finished = judge_need(calloc(jobs->count + 1, sizeof *finished));
    size_t reported = 0;
    size_t done = 0;
    while (reported < jobs->count && !stop_signal && !atomic_load(&workers->shared->failed)) {
        if (jobs->noun && progress_due())
            progress_show("%zu of %zu %s", done, jobs->count, jobs->noun);
        if (poll(&(struct pollfd){.fd = workers->finished[0], .events = POLLIN}, 1, PATIENCE_MS) <=
            0)
            continue;
        size_t job;
        if (sf_read_fully(workers->finished[0], &job, sizeof job) != sizeof job)
            break;
        finished[job] = true;
        done++;
        progress_clear();
        for (; finished[reported]; reported++)
            if (jobs->report)
                jobs->report(jobs->context, reported, result_of(workers, reported));
        fflush(stdout);
    }
    progress_clear();
    free(finished);
    return reported;
}

static int run_workers(struct workers *workers)
{
    if (pipe2(workers->finished, O_CLOEXEC))
        return sf_fail_system("cannot make a pipe");
    const int err = start_workers(workers);
    close(workers->finished[1]);
    const bool complete = !err && report_in_order(workers) == workers->jobs->count;
    close(workers->finished[0]);
    end_workers(workers, !complete);

    if (err || complete)
        return err;
    if (atomic_load(&workers->shared->failed))
        return sf_fail(EIO, "%s", workers->shared->failure);
    return sf_fail(ECHILD, "a worker was killed; if a program did that, use --sandbox");
}

static int run_in_scratch(struct workers *workers)
{
    const char *base = sf_temporary_directory();
    char *pattern = judge_format("%s/sf-judge.XXXXXX", base);
    int err;
    if (mkdtemp(pattern)) {
        workers->scratch = judge_need(realpath(pattern, NULL));
        err = run_workers(workers);
        const int left = judge_remove(workers->scratch);
        err = left ? left : err;
        free(workers->scratch);
    } else {
        err = sf_fail_system("cannot make a scratch directory in %s", base);
    }
    free(pattern);
    return err;
}

int judge_do_jobs(const struct jobs *jobs)
{
    const size_t size = sizeof(struct shared) + result_offset(jobs, jobs->count);
    struct workers workers = {.jobs = jobs};
    workers.shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (workers.shared == MAP_FAILED)
        return sf_fail_system("no room for %zu results", jobs->count);

    handle(SIGCHLD, SIG_DFL);
    handle_stop_signals(note_signal);
    const int err = run_in_scratch(&workers);
    handle_stop_signals(SIG_DFL);
    munmap(workers.shared, size);
    if (stop_signal)
        raise(stop_signal);
    return err;
}
