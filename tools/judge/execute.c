#include "tools/judge/execute.h"

#include "base/clock.h"
#include "base/io.h"
#include "base/util.h"
#include "tools/judge/family.h"
#include "tools/judge/pool.h"
#include "tools/judge/sandbox.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    NS_PER_SECOND = 1000000000,
    CENSUS_EVERY_NS = 40000000,
    CHUNK = 64 * 1024,
    STREAMS = 2, /* standard output and standard error */
    CANNOT_RUN = 127,
    SIGNAL_BASE = 128
};

struct child {
    const struct limits *limits;
    struct outcome *outcome;
    pid_t pid;
    int input;
    int writers[STREAMS];
    struct pollfd readers[STREAMS];
};

/* Input is a file in memory, so a program that reads none of it blocks nobody. */
static int open_streams(struct child *child, const struct text *input)
{
    child->input = memfd_create("input", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (child->input < 0 || sf_write_fully(child->input, input->bytes, input->length) ||
        lseek(child->input, 0, SEEK_SET) ||
        fcntl(child->input, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK))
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

static void close_once(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/* ---- In the child ---- */

/* No core dumps, and no file past the limit, or past a lower one that we are under. */
static bool limit_files(uint64_t size)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit))
        return false;
    limit.rlim_cur = limit.rlim_max = sf_min(size, limit.rlim_max);
    return setrlimit(RLIMIT_FSIZE, &limit) == 0 && setrlimit(RLIMIT_CORE, &(struct rlimit){0}) == 0;
}

static bool reset_signals(void)
{
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL); /* fails only for those that cannot be changed */
    sigset_t none;
    sigemptyset(&none);
    return sigprocmask(SIG_SETMASK, &none, NULL) == 0;
}

/* A session of its own keeps it from the terminal, and makes it a process group. */
static bool set_apart(const struct child *child, const struct program *program, const char *folder)
{
    return dup2(child->input, STDIN_FILENO) >= 0 && dup2(child->writers[0], STDOUT_FILENO) >= 0 &&
           dup2(child->writers[1], STDERR_FILENO) >= 0 && setsid() >= 0 &&
           prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && reset_signals() &&
           limit_files(program->limits.file_size) && chdir(folder) == 0 &&
           setenv("PWD", folder, 1) == 0 && setenv("TMPDIR", folder, 1) == 0 &&
           (!program->ignores_sf_options || unsetenv("SF_OPTIONS") == 0);
}

static _Noreturn void become(const struct child *child, const struct program *program,
                             const struct words *args, const char *folder)
{
    struct words argv = {0};
    if (program->sandbox)
        judge_sandbox_wrap(program, folder, &argv);
    judge_words_extend(&argv, &program->command);
    judge_words_extend(&argv, args);
    if (set_apart(child, program, folder)) {
        closefrom(STDERR_FILENO + 1);
        execvp(argv.word[0], argv.word);
    }
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", argv.word[0], strerror(errno));
    _exit(CANNOT_RUN);
}

/* ---- In the worker ---- */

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
        if (child->readers[i].fd < 0)
            continue;
        const ssize_t got = read(child->readers[i].fd, chunk, sizeof chunk);
        if (got == 0)
            close_once(&child->readers[i].fd);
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

static void take_census(const struct child *child)
{
    const struct census census = judge_family_census();
    if (census.processes > child->limits->processes)
        exceed(child->outcome, OVER_PROCESSES);
    if (census.resident > child->limits->memory)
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
    const uint64_t deadline = start + (uint64_t)(child->limits->seconds * NS_PER_SECOND);
    uint64_t next_census = start + CENSUS_EVERY_NS;

    while (!has_ended(child) && !child->outcome->excess && !judge_is_stopping()) {
        const uint64_t now = sf_now_ns();
        if (now >= deadline) {
            exceed(child->outcome, OVER_TIME);
        } else if (now >= next_census) {
            take_census(child);
            next_census = sf_now_ns() + CENSUS_EVERY_NS;
        } else {
            const struct timespec wait = {.tv_nsec = (long)(sf_min(deadline, next_census) - now)};
            if (ppoll(child->readers, STREAMS, &wait, &mask) > 0)
                collect(child);
        }
    }
    child->outcome->seconds = (double)(sf_now_ns() - start) / NS_PER_SECOND;
}

static void finish(struct child *child, bool is_sandboxed)
{
    struct outcome *outcome = child->outcome;
    kill(-child->pid, SIGKILL);
    if (judge_family_end() > child->limits->memory)
        exceed(outcome, OVER_MEMORY);
    while (collect(child))
        continue;

    /* bubblewrap passes a signal on as a status, as a shell does. */
    if (is_sandboxed && outcome->status > SIGNAL_BASE && outcome->status < SIGNAL_BASE + SIGRTMIN)
        outcome->signal = outcome->status - SIGNAL_BASE;
    if (outcome->status == SIGNAL_BASE + SIGXFSZ)
        exceed(outcome, OVER_FILE_SIZE);
}

int judge_execute(const struct program *program, const struct words *args, const char *folder,
                  const struct text *input, struct outcome *outcome)
{
    struct child child = {.limits = &program->limits,
                          .outcome = outcome,
                          .writers = {-1, -1},
                          .readers = {{.fd = -1}, {.fd = -1}}};
    judge_text_clear(&outcome->output);
    judge_text_clear(&outcome->errors);

    int err = open_streams(&child, input);
    if (!err && (child.pid = fork()) < 0)
        err = sf_fail_system("cannot start a process");
    if (!err && child.pid == 0)
        become(&child, program, args, folder);
    close_once(&child.input);
    for (int i = 0; i < STREAMS; i++)
        close_once(&child.writers[i]);

    if (!err) {
        watch(&child);
        finish(&child, program->sandbox);
    }
    for (int i = 0; i < STREAMS; i++)
        close_once(&child.readers[i].fd);
    return judge_is_stopping() ? sf_fail_plain(EINTR) : err;
}

void judge_outcome_free(struct outcome *outcome)
{
    judge_text_free(&outcome->output);
    judge_text_free(&outcome->errors);
    *outcome = (struct outcome){0};
}

bool judge_ended_by_itself(const struct outcome *outcome)
{
    return outcome->excess == WITHIN_LIMITS && outcome->signal == 0;
}
