/* posix_spawn copies no page tables, which makes a short case far cheaper than fork does. */
#include "tools/judge/process/launch.h"

#include "base/util.h"
#include "tools/judge/process/sandbox.h"

#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

struct launch {
    struct words argv, environment;
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
};

static bool sets(const char *variable, const char *name)
{
    return strncmp(variable, name, strlen(name)) == 0 && variable[strlen(name)] == '=';
}

static void add_variable(struct words *environment, const char *name, const char *value)
{
    char *variable = judge_format("%s=%s", name, value);
    judge_words_add(environment, variable);
    free(variable);
}

static void make_environment(struct words *environment, const struct program *program,
                             const char *directory)
{
    add_variable(environment, "PWD", directory);
    add_variable(environment, "TMPDIR", directory);
    for (char **variable = environ; *variable; variable++)
        if (!sets(*variable, "PWD") && !sets(*variable, "TMPDIR") &&
            !(program->ignores_sf_options && sets(*variable, "SF_OPTIONS")))
            judge_words_add(environment, *variable);
}

/* These calls fail only for want of memory. */
static void set_apart(struct launch *launch, const char *directory,
                      const int streams[STANDARD_STREAMS])
{
    sigset_t all;
    sigset_t none;
    sigfillset(&all);
    sigemptyset(&none);
    const short flags = POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK;

    bool failed = posix_spawnattr_init(&launch->attributes) ||
                  posix_spawnattr_setflags(&launch->attributes, flags) ||
                  posix_spawnattr_setsigdefault(&launch->attributes, &all) ||
                  posix_spawnattr_setsigmask(&launch->attributes, &none) ||
                  posix_spawn_file_actions_init(&launch->actions);
    for (int fd = 0; !failed && fd < STANDARD_STREAMS; fd++)
        failed = posix_spawn_file_actions_adddup2(&launch->actions, streams[fd], fd);
    if (failed || posix_spawn_file_actions_addclosefrom_np(&launch->actions, STANDARD_STREAMS) ||
        posix_spawn_file_actions_addchdir_np(&launch->actions, directory))
        judge_need(NULL);
}

/* posix_spawn sets no limits, so this process lowers its own for the child to
 * inherit. Only the soft one can be put back; the child's hard one follows at once. */
static pid_t spawn(const struct launch *launch, uint64_t file_size)
{
    struct rlimit own;
    if (setrlimit(RLIMIT_CORE, &(struct rlimit){0}) || getrlimit(RLIMIT_FSIZE, &own))
        return sf_fail_system("cannot set limits");
    const rlim_t size = sf_min(file_size, own.rlim_max);
    if (setrlimit(RLIMIT_FSIZE, &(struct rlimit){size, own.rlim_max}))
        return sf_fail_system("cannot set limits");

    pid_t pid;
    const int errnum =
        posix_spawn(&pid, launch->argv.word[0], &launch->actions, &launch->attributes,
                    launch->argv.word, launch->environment.word);
    setrlimit(RLIMIT_FSIZE, &own);
    if (errnum)
        return sf_fail(errnum, "cannot run %s: %s", launch->argv.word[0], strerror(errnum));
    prlimit(pid, RLIMIT_FSIZE, &(struct rlimit){size, size}, NULL); /* it may be gone already */
    return pid;
}

pid_t judge_launch(const struct program *program, const struct words *args, const char *directory,
                   const int streams[STANDARD_STREAMS])
{
    struct launch launch = {0};
    if (program->sandbox)
        judge_sandbox_wrap(program, directory, &launch.argv);
    judge_words_extend(&launch.argv, &program->command);
    judge_words_extend(&launch.argv, args);
    make_environment(&launch.environment, program, directory);
    set_apart(&launch, directory, streams);

    const pid_t pid = spawn(&launch, program->limits.file_size);

    posix_spawn_file_actions_destroy(&launch.actions);
    posix_spawnattr_destroy(&launch.attributes);
    judge_words_free(&launch.environment);
    judge_words_free(&launch.argv);
    return pid;
}
