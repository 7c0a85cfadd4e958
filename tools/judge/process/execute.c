#include "tools/judge/process/execute.h"

#include "base/clock.h"
#include "base/io.h"
#include "base/util.h"
#include "host/process_tree.h"
#include "libfs.h"
#include "tools/judge/process/launch.h"
#include "tools/judge/process/workers.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SAMPLE_EVERY_NS = 40000000,
    CHUNK = 64 * 1024,
    STREAMS = 2, /* standard output and standard error */
    CANNOT_RUN = 127,
    SIGNAL_BASE = 128,
    CLASSIC_SIGNALS = 32
};

struct child {
    const struct limits *limits;
    struct outcome *outcome;
    pid_t pid;
    int input;
    int writers[STREAMS]; /* kept open: a run ends with the program, not with its output */
    struct pollfd readers[STREAMS];
};

/* Input is a file and no pipe, so a program that reads none of it blocks nobody. */
static int open_streams(struct child *child, const struct text *input)
{
    child->input = sf_host_open_sealed(input->bytes, input->length, sf_temporary_directory());
    if (child->input < 0)
        return sf_fail_system("cannot prepare the input");

    for (int i = 0; i < STREAMS; i++) {
        int ends[2];
        if (pipe2(ends, O_CLOEXEC))
            return sf_fail_system("cannot make a pipe");
        child->readers[i] = (struct pollfd){.fd = ends[0], .events = POLLIN};
        child->writers[i] = ends[1];
        if (fcntl(ends[0], F_SETFL, O_NONBLOCK))
            return sf_fail_system("cannot set up a pipe");
    }
    return 0;
}

static void close_if_open(int fd)
{
    if (fd >= 0)
        close(fd);
}

static void close_streams(const struct child *child)
{
    close_if_open(child->input);
    for (int i = 0; i < STREAMS; i++) {
        close_if_open(child->writers[i]);
        close_if_open(child->readers[i].fd);
    }
}

static void exceed(struct outcome *outcome, enum excess excess)
{
    if (outcome->excess == WITHIN_LIMITS)
        outcome->excess = excess;
}

/* Takes what the pipes hold now, up to the limit. Returns whether there was any. */
static bool collect(struct child *child)
{
    struct text *const texts[STREAMS] = {&child->outcome->output, &child->outcome->errors};
    bool got_any = false;
    for (int i = 0; i < STREAMS; i++) {
        char chunk[CHUNK];
        const ssize_t got = read(child->readers[i].fd, chunk, sizeof chunk);
        if (got <= 0)
            continue;
        if (texts[i]->length + (size_t)got > child->limits->output) {
            exceed(child->outcome, OVER_OUTPUT);
            return false;
        }
        judge_text_add(texts[i], chunk, (size_t)got);
        got_any = true;
    }
    return got_any;
}

static void sample_usage(const struct child *child)
{
    const struct sf_host_usage usage = sf_host_tree_usage();
    if (usage.processes > child->limits->processes)
        exceed(child->outcome, OVER_PROCESSES);
    if (usage.resident > child->limits->memory)
        exceed(child->outcome, OVER_MEMORY);
}

/* Leaves it a zombie, so that its number still names its process group. */
static bool has_ended(const struct child *child)
{
    siginfo_t info = {0};
    if (waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) || !info.si_pid)
        return false;
    const bool exited = info.si_code == CLD_EXITED;
    child->outcome->signal = exited ? 0 : info.si_status;
    child->outcome->status = exited ? info.si_status : SIGNAL_BASE + info.si_status;
    return true;
}

static void wake_up(int number)
{
    (void)number;
}

/* Lets SIGCHLD in only during the wait, so that an exit is never slept through.
 * Returns the mask for that wait. */
static sigset_t hold_child_signal(void)
{
    sigset_t held;
    sigset_t waiting;
    sigemptyset(&held);
    sigaddset(&held, SIGCHLD);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = wake_up}, NULL);
    sigprocmask(SIG_BLOCK, &held, &waiting);
    sigdelset(&waiting, SIGCHLD);
    return waiting;
}

static void watch(struct child *child)
{
    const sigset_t mask = hold_child_signal();
    const uint64_t start = sf_now_ns();
    const uint64_t deadline = start + (uint64_t)(child->limits->seconds * SF_NS_PER_SECOND);
    uint64_t next_sample = start + SAMPLE_EVERY_NS;

    while (!has_ended(child) && !child->outcome->excess && !judge_is_stopping()) {
        const uint64_t now = sf_now_ns();
        if (now >= deadline) {
            exceed(child->outcome, OVER_TIME);
        } else if (now >= next_sample) {
            sample_usage(child);
            next_sample = sf_now_ns() + SAMPLE_EVERY_NS;
        } else {
            const struct timespec wait = {.tv_nsec = (long)(sf_min(deadline, next_sample) - now)};
            if (ppoll(child->readers, STREAMS, &wait, &mask) > 0)
                collect(child);
        }
    }
    child->outcome->seconds = (double)(sf_now_ns() - start) / SF_NS_PER_SECOND;
}

static void finish(struct child *child, bool is_sandboxed)
{
    struct outcome *outcome = child->outcome;
    kill(-child->pid, SIGKILL);
    if (sf_host_end_tree(child->pid) > child->limits->memory)
        exceed(outcome, OVER_MEMORY);
    while (collect(child))
        continue;

    /* bubblewrap passes a signal on as a status, as a shell does. */
    if (is_sandboxed)
        outcome->signal = judge_signal_of_status(outcome->status);
    if (outcome->status == SIGNAL_BASE + SIGXFSZ)
        exceed(outcome, OVER_FILE_SIZE);
}

/* A file that will not start, such as a script with a bad first line, is the
 * program's fault. It ends as it would under a shell. */
static int fail_to_start(struct outcome *outcome, int err)
{
    if (err == -EAGAIN || err == -ENOMEM)
        return err;
    outcome->status = CANNOT_RUN;
    judge_text_print(&outcome->errors, "%s\n", sf_error(err));
    return 0;
}

static int run_child(struct child *child, const struct program *program, const struct words *args,
                     const char *directory)
{
    const int streams[] = {child->input, child->writers[0], child->writers[1]};
    child->pid = judge_launch(program, args, directory, streams);
    if (child->pid < 0)
        return fail_to_start(child->outcome, child->pid);
    watch(child);
    finish(child, program->sandbox);
    return 0;
}

int judge_execute(const struct program *program, const struct words *args, const char *directory,
                  const struct text *input, struct outcome *outcome)
{
    struct child child = {.limits = &program->limits,
                          .outcome = outcome,
                          .writers = {-1, -1},
                          .readers = {{.fd = -1}, {.fd = -1}}};
    judge_text_clear(&outcome->output);
    judge_text_clear(&outcome->errors);

    int err = open_streams(&child, input);
    if (!err)
        err = run_child(&child, program, args, directory);
    close_streams(&child);
    return judge_is_stopping() ? sf_fail_plain(EINTR) : err;
}

void judge_outcome_free(struct outcome *outcome)
{
    judge_text_free(&outcome->output);
    judge_text_free(&outcome->errors);
    *outcome = (struct outcome){0};
}

int judge_signal_of_status(int status)
{
    return status > SIGNAL_BASE && status < SIGNAL_BASE + CLASSIC_SIGNALS ? status - SIGNAL_BASE
                                                                          : 0;
}

bool judge_ended_by_itself(const struct outcome *outcome)
{
    return outcome->excess == WITHIN_LIMITS && outcome->signal == 0;
}
