#include "tools/judge/process/launch.h"

#include "tools/judge/process/sandbox.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

pid_t judge_launch(const struct program *program, const struct words *args, const char *directory,
                   const int streams[SF_HOST_STREAMS])
{
    struct words argv = {0};
    struct words environment = {0};
    if (program->sandbox)
        judge_sandbox_wrap(program, directory, &argv);
    judge_words_extend(&argv, &program->command);
    judge_words_extend(&argv, args);
    make_environment(&environment, program, directory);

    struct sf_host_launch launch = {.argv = argv.word,
                                    .environment = environment.word,
                                    .directory = directory,
                                    .file_size = program->limits.file_size};
    memcpy(launch.streams, streams, sizeof launch.streams);
    pid_t pid = sf_host_spawn(&launch);
    if (pid < 0)
        pid = sf_fail_system("cannot run %s", argv.word[0]);
    judge_words_free(&environment);
    judge_words_free(&argv);
    return pid;
}
