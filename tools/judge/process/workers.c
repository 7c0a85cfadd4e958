#include "tools/judge/process/workers.h"

#include "base/io.h"
#include "base/util.h"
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
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 100, SENTENCE_SIZE = 1024 };

/* The memory that the workers share with their parent. */
struct board {
    atomic_size_t next_job;
    atomic_bool failed;
    char failure[SENTENCE_SIZE]; /* written by the worker that set `failed` */
    alignas(max_align_t) char results[];
};

struct pool {
    const struct jobs *jobs;
    struct board *board;
    char *scratch;
    int finished[2]; /* a pipe that carries the number of each finished job */
    pid_t *workers;
    size_t started;
};

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
static volatile sig_atomic_t stop_signal;

bool judge_is_stopping(void)
{
    return stop_signal != 0;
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

static void *result_of(const struct pool *pool, size_t job)
{
    return pool->board->results + result_offset(pool->jobs, job);
}

static int take_jobs(const struct pool *pool, const char *scratch)
{
    const struct jobs *jobs = pool->jobs;
    int err = judge_make_directory(scratch);
    while (!err && !stop_signal) {
        const size_t job = atomic_fetch_add(&pool->board->next_job, 1);
        if (job >= jobs->count)
            break;
        err = jobs->work(jobs->context, job, scratch, result_of(pool, job));
        if (!err)
            err = sf_write_fully(pool->finished[1], &job, sizeof job);
    }
    return err;
}

/* In a session of its own, a worker outlives even a SIGKILL to the judge's whole
 * process group, for long enough to clear up. */
static _Noreturn void be_worker(const struct pool *pool, pid_t parent)
{
    close(pool->finished[0]);
    char *scratch = judge_format("%s/%zu", pool->scratch, pool->started);
    const int err =
        setsid() < 0 || prctl(PR_SET_PDEATHSIG, SIGTERM) || prctl(PR_SET_CHILD_SUBREAPER, 1)
            ? sf_fail_system("cannot watch over programs")
            : take_jobs(pool, scratch);
    if (err && !stop_signal && !atomic_exchange(&pool->board->failed, true))
        snprintf(pool->board->failure, SENTENCE_SIZE, "%s", sf_error(err));

    judge_remove(scratch); /* what this leaves, the parent reports */
    if (getppid() != parent)
        rmdir(pool->scratch);
    fflush(NULL);
    _exit(0);
}

static int start_workers(struct pool *pool)
{
    const size_t wanted = sf_min(pool->jobs->workers, pool->jobs->count);
    const pid_t parent = getpid();
    pool->workers = judge_need(calloc(wanted, sizeof *pool->workers));
    fflush(NULL);
    while (pool->started < wanted) {
        const pid_t pid = fork();
        if (pid < 0)
            return sf_fail_system("cannot start a worker");
        if (pid == 0)
            be_worker(pool, parent);
        pool->workers[pool->started++] = pid;
    }
    return 0;
}

static void end_workers(const struct pool *pool, bool early)
{
    for (size_t i = 0; early && i < pool->started; i++)
        kill(pool->workers[i], SIGTERM);
    for (size_t i = 0; i < pool->started; i++)
        while (waitpid(pool->workers[i], NULL, 0) < 0 && errno == EINTR)
            continue;
    free(pool->workers);
}

/* Returns how many jobs it reported: all of them, unless something went wrong. */
static size_t report_in_order(const struct pool *pool)
{
    const struct jobs *jobs = pool->jobs;
    bool *finished = judge_need(calloc(jobs->count + 1, sizeof *finished));
    size_t reported = 0;
    size_t done = 0;
    while (reported < jobs->count && !stop_signal && !atomic_load(&pool->board->failed)) {
        if (jobs->noun && progress_due())
            progress_show("%zu of %zu %s", done, jobs->count, jobs->noun);
        if (poll(&(struct pollfd){.fd = pool->finished[0], .events = POLLIN}, 1, PATIENCE_MS) <= 0)
            continue;
        size_t job;
        if (sf_read_fully(pool->finished[0], &job, sizeof job) != sizeof job)
            break;
        finished[job] = true;
        done++;
        progress_clear();
        for (; finished[reported]; reported++)
            if (jobs->report)
                jobs->report(jobs->context, reported, result_of(pool, reported));
        fflush(stdout);
    }
    progress_clear();
    free(finished);
    return reported;
}

static int run_workers(struct pool *pool)
{
    if (pipe2(pool->finished, O_CLOEXEC))
        return sf_fail_system("cannot make a pipe");
    const int err = start_workers(pool);
    close(pool->finished[1]);
    const bool complete = !err && report_in_order(pool) == pool->jobs->count;
    close(pool->finished[0]);
    end_workers(pool, !complete);

    if (err || complete)
        return err;
    if (atomic_load(&pool->board->failed))
        return sf_fail(EIO, "%s", pool->board->failure);
    return sf_fail(ECHILD, "a worker was killed; if a program did that, use --sandbox");
}

static int run_in_scratch(struct pool *pool)
{
    const char *base = sf_temporary_directory();
    char *pattern = judge_format("%s/sf-judge.XXXXXX", base);
    int err;
    if (mkdtemp(pattern)) {
        pool->scratch = judge_need(realpath(pattern, NULL));
        err = run_workers(pool);
        const int left = judge_remove(pool->scratch);
        err = left ? left : err;
        free(pool->scratch);
    } else {
        err = sf_fail_system("cannot make a scratch directory in %s", base);
    }
    free(pattern);
    return err;
}

int judge_do_jobs(const struct jobs *jobs)
{
    const size_t size = sizeof(struct board) + result_offset(jobs, jobs->count);
    struct pool pool = {.jobs = jobs};
    pool.board = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (pool.board == MAP_FAILED)
        return sf_fail_system("no room for %zu results", jobs->count);

    handle(SIGCHLD, SIG_DFL);
    handle_stop_signals(note_signal);
    const int err = run_in_scratch(&pool);
    handle_stop_signals(SIG_DFL);
    munmap(pool.board, size);
    if (stop_signal)
        raise(stop_signal);
    return err;
}
