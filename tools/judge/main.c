/* sf-judge: reads the command line, gets the suite, the program and the sandbox
 * ready, and hands over to one of the commands. */
#include "base/number.h"
#include "base/util.h"
#include "host/machine.h"
#include "host/process_tree.h"
#include "tools/common/cli.h"
#include "tools/judge/commands/commands.h"
#include "tools/judge/process/execute.h"
#include "tools/judge/process/sandbox.h"
#include "tools/judge/process/workers.h"
#include "tools/judge/support/files.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_JOBS = 1024, MOST_SECONDS = 24 * 60 * 60, BUILD_SECONDS = 60, HUNT_RUNS = 300 };

static const struct limits DEFAULT_LIMITS = {
    .memory = 256 << 20, .output = 16 << 20, .file_size = 1 << 30, .processes = 64};

enum {
    RUN = 1,
    GRADE = 2,
    RECORD = 4,
    HUNT = 8,
    ASSESS = 16,
    TAKE_A_SUITE = RUN | GRADE | RECORD,
    TAKE_A_CLASS = GRADE | ASSESS
};

static const struct command {
    const char *name;
    unsigned bit;
    int (*perform)(const struct settings *settings);
    double seconds; /* the default time limit */
} COMMANDS[] = {{"run", RUN, judge_run, 5},
                {"grade", GRADE, judge_grade, 5},
                {"record", RECORD, judge_record, 5},
                {"hunt", HUNT, judge_hunt, 2},
                {"assess", ASSESS, judge_assess, 2}};

enum {
    OPT_JOBS = 'j',
    OPT_OUTPUT = 'o',
    OPT_ARGS = CLI_LONG_ONLY,
    OPT_TIME_LIMIT,
    OPT_MEMORY_LIMIT,
    OPT_OUTPUT_LIMIT,
    OPT_FILE_LIMIT,
    OPT_PROCESS_LIMIT,
    OPT_SANDBOX,
    OPT_EXPOSE,
    OPT_TAP,
    OPT_JUNIT,
    OPT_BUILD,
    OPT_BUILD_TIME_LIMIT,
    OPT_HTML,
    OPT_KEEP_COUNTERS,
    OPT_BY,
    OPT_SEED,
    OPT_RUNS,
    OPT_SAVE
};

static const char USAGE[] =
    "Usage: sf-judge run SUITE [OPTIONS] -- PROGRAM [ARGS]\n"
    "       sf-judge grade SUITE DIR... --build COMMAND [OPTIONS] -- PROGRAM [ARGS]\n"
    "       sf-judge record SUITE [OPTIONS] -- PROGRAM [ARGS]\n"
    "       sf-judge hunt [OPTIONS] -- PROGRAM [ARGS]\n"
    "       sf-judge assess [--build COMMAND DIR...] [OPTIONS] -- PROGRAM [ARGS]\n"
    "\n"
    "  run     gives a verdict for each case of a suite\n"
    "  grade   builds each submission, runs a suite on it, and writes one CSV\n"
    "  record  writes a suite's expected outputs\n"
    "  hunt    finds a short script that a solution of any course gets wrong\n"
    "  assess  prints a checklist of what a solution gets right, or marks a class by it\n";

static const struct cli_option OPTIONS[] = {
    {OPT_JOBS, "jobs", "N", "run N programs at a time (default: one a core)"},
    {OPT_ARGS, "args", "WORDS", "the arguments of cases that have none of their own"},
    {OPT_TIME_LIMIT, "time-limit", "SECONDS", "for each run (default 5; hunt and assess 2)"},
    {OPT_MEMORY_LIMIT, "memory-limit", "SIZE", "resident memory (default 256M)"},
    {OPT_OUTPUT_LIMIT, "output-limit", "SIZE", "standard output or error (default 16M)"},
    {OPT_FILE_LIMIT, "file-limit", "SIZE", "any file that it writes (default 1G)"},
    {OPT_PROCESS_LIMIT, "process-limit", "N", "processes at a time (default 64)"},
    {OPT_SANDBOX, "sandbox", NULL, "confine programs and builds with bubblewrap"},
    {OPT_EXPOSE, "expose", "PATH", "let the sandbox read PATH too; may be repeated"},
    {OPT_TAP, "tap", NULL, "run: print TAP"},
    {OPT_JUNIT, "junit", "FILE", "run: also write JUnit XML"},
    {OPT_BUILD, "build", "COMMAND", "grade, assess: the shell command that builds a submission"},
    {OPT_BUILD_TIME_LIMIT, "build-time-limit", "SECONDS",
     "grade, assess: for each build (default 60)"},
    {OPT_OUTPUT, "output", "FILE", "grade, assess: write the CSV there"},
    {OPT_HTML, "html", "FILE", "grade, assess: also write the results as a web page"},
    {OPT_KEEP_COUNTERS, "keep-counters", NULL, "record: keep the counters' numbers, not {N}"},
    {OPT_BY, "by", "WAY", "hunt: judge by behaviour or by transcript (default: as fits)"},
    {OPT_SEED, "seed", "N", "hunt: picks the scripts (default 1)"},
    {OPT_RUNS, "runs", "N", "hunt: how many to try (default 300)"},
    {OPT_SAVE, "save", "SUITE", "hunt, assess: where cases go (hunt's default: hunt-cases)"},
    {0}};

struct invocation {
    const struct command *command;
    struct settings settings;
    struct words operands; /* those between the command's name and "--" */
    struct words default_args;
    bool wants_sandbox;
    struct sandbox sandbox;
};

/* ---- Options ---- */

static unsigned commands_taking(int option)
{
    switch (option) {
    case OPT_JOBS:
        return TAKE_A_SUITE | ASSESS;
    case OPT_ARGS:
        return TAKE_A_SUITE;
    case OPT_TAP:
    case OPT_JUNIT:
        return RUN;
    case OPT_BUILD:
    case OPT_BUILD_TIME_LIMIT:
    case OPT_OUTPUT:
    case OPT_HTML:
        return TAKE_A_CLASS;
    case OPT_KEEP_COUNTERS:
        return RECORD;
    case OPT_SEED:
    case OPT_RUNS:
    case OPT_BY:
        return HUNT;
    case OPT_SAVE:
        return HUNT | ASSESS;
    default:
        return TAKE_A_SUITE | HUNT | ASSESS;
    }
}

static int parse_seconds(const char *text, double *seconds)
{
    char *end;
    *seconds = strtod(text, &end);
    if (*end || text[strspn(text, "0123456789.")] || *seconds <= 0 || *seconds > MOST_SECONDS)
        return sf_fail(EINVAL, "'%s' is not a number of seconds above 0 and up to %d, such as 2.5",
                       text, MOST_SECONDS);
    return 0;
}

static int parse_method(const char *text, enum method *method)
{
    if (strcmp(text, "behaviour") == 0 || strcmp(text, "behavior") == 0)
        *method = BY_BEHAVIOUR;
    else if (strcmp(text, "transcript") == 0)
        *method = BY_TRANSCRIPT;
    else
        return sf_fail(EINVAL, "'%s' is neither behaviour nor transcript", text);
    return 0;
}

static int positive(int err, const uint64_t *value)
{
    return err || *value > 0 ? err : sf_fail(EINVAL, "it must be more than 0");
}

static int take_limit(struct limits *limits, int option, const char *value)
{
    switch (option) {
    case OPT_TIME_LIMIT:
        return parse_seconds(value, &limits->seconds);
    case OPT_MEMORY_LIMIT:
        return positive(sf_parse_size(value, &limits->memory), &limits->memory);
    case OPT_OUTPUT_LIMIT:
        return positive(sf_parse_size(value, &limits->output), &limits->output);
    case OPT_FILE_LIMIT:
        return positive(sf_parse_size(value, &limits->file_size), &limits->file_size);
    default:
        return positive(sf_parse_number(value, UINT32_MAX, &limits->processes), &limits->processes);
    }
}

static int take_option(struct invocation *call, int option, const char *value)
{
    struct settings *settings = &call->settings;
    switch (option) {
    case OPT_JOBS:
        return positive(sf_parse_number(value, MOST_JOBS, &settings->jobs), &settings->jobs);
    case OPT_ARGS:
        return judge_words_split(&call->default_args, value);
    case OPT_SANDBOX:
        call->wants_sandbox = true;
        return 0;
    case OPT_EXPOSE:
        return judge_sandbox_expose(&call->sandbox, value);
    case OPT_TAP:
        settings->tap = true;
        return 0;
    case OPT_JUNIT:
        settings->junit = value;
        return 0;
    case OPT_BUILD:
        settings->build = value;
        return 0;
    case OPT_BUILD_TIME_LIMIT:
        return parse_seconds(value, &settings->build_seconds);
    case OPT_OUTPUT:
        settings->csv = value;
        return 0;
    case OPT_HTML:
        settings->html = value;
        return 0;
    case OPT_BY:
        return parse_method(value, &settings->method);
    case OPT_KEEP_COUNTERS:
        settings->keep_counters = true;
        return 0;
    case OPT_SEED:
        return sf_parse_number(value, UINT64_MAX, &settings->seed);
    case OPT_RUNS:
        return positive(sf_parse_number(value, UINT64_MAX, &settings->runs), &settings->runs);
    case OPT_SAVE:
        settings->save = value;
        return 0;
    default:
        return take_limit(&settings->program.limits, option, value);
    }
}

/* ---- The command line. These return 0 or CLI_USAGE. ---- */

static int read_command(struct invocation *call, struct cli *cli)
{
    const int id = cli_next(cli);
    if (id == CLI_BAD)
        return CLI_USAGE;
    for (size_t i = 0; id == CLI_OPERAND && i < SF_LENGTH(COMMANDS); i++)
        if (strcmp(cli->value, COMMANDS[i].name) == 0)
            call->command = &COMMANDS[i];
    if (!call->command) {
        cli_usage_error("the first word must be run, grade, record, hunt or assess");
        return CLI_USAGE;
    }
    call->settings.program.limits.seconds = call->command->seconds;
    return 0;
}

static int read_option(struct invocation *call, int id, const char *value)
{
    const struct cli_option *option = OPTIONS;
    while (option->id != id)
        option++;
    if (!(commands_taking(id) & call->command->bit))
        return cli_usage_error("%s does not take --%s", call->command->name, option->name);
    const int err = take_option(call, id, value);
    if (!err && !sf_host_sees_process_trees() && id == OPT_PROCESS_LIMIT)
        cli_error(
            "--process-limit is missing on this system, as it needs Linux; going on without it");
    if (!err && !sf_host_sees_process_trees() && id == OPT_MEMORY_LIMIT)
        cli_error("--memory-limit is missing while a program runs, as that needs Linux; its peak "
                  "is checked when it ends");
    return err ? cli_usage_error("--%s: %s", option->name, sf_error(err)) : 0;
}

static int check_operands(const struct invocation *call)
{
    const unsigned command = call->command->bit;
    const char *name = call->command->name;
    const size_t count = call->operands.count;
    const size_t wanted = command & TAKE_A_SUITE ? 1 : 0;

    if (call->settings.typed.count == 0)
        return cli_usage_error("%s needs '-- PROGRAM' at the end", name);
    if (count < wanted)
        return cli_usage_error("%s needs a SUITE", name);
    if ((command == GRADE || call->settings.build) && count == wanted)
        return cli_usage_error("%s needs a DIR for each submission", name);
    if (!(command & TAKE_A_CLASS) && count > wanted)
        return cli_usage_error("%s: unexpected '%s'", name, call->operands.word[wanted]);
    return 0;
}

static int read_command_line(struct invocation *call, int argc, char **argv)
{
    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    struct words *words = &call->operands;
    int status = read_command(call, &cli);
    for (int id; !status && (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            status = CLI_USAGE;
        else if (id == CLI_REST)
            words = &call->settings.typed;
        else if (id == CLI_OPERAND)
            judge_words_add(words, cli.value);
        else
            status = read_option(call, id, cli.value);
    }
    return status ? status : check_operands(call);
}

/* ---- Getting ready ---- */

static int list_submissions(struct invocation *call)
{
    for (size_t i = call->command->bit & TAKE_A_SUITE ? 1 : 0; i < call->operands.count; i++) {
        char *path = call->operands.word[i];
        for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';)
            path[--length] = '\0';
        if (access(path, F_OK))
            return sf_fail_system("%s", path);
        judge_words_add(&call->settings.submissions, path);
    }
    return 0;
}

static int try_sandbox(void *context, size_t job, const char *scratch, void *result)
{
    struct program probe = {.limits = DEFAULT_LIMITS, .sandbox = context};
    struct outcome outcome = {0};
    (void)job;
    (void)result;
    probe.limits.seconds = BUILD_SECONDS;
    judge_words_add(&probe.command, "/bin/true");
    int err = judge_execute(&probe, &(struct words){0}, scratch, &(struct text){0}, &outcome);
    if (!err && (outcome.excess != WITHIN_LIMITS || outcome.status != 0))
        err = sf_fail(EPERM, "the sandbox does not work here: %.*s",
                      (int)judge_line_end(&outcome.errors, 0), outcome.errors.bytes);
    judge_outcome_free(&outcome);
    judge_words_free(&probe.command);
    return err;
}

/* Tries it first, or a system that forbids namespaces would fail the whole class. */
static int open_sandbox(struct invocation *call)
{
    const struct settings *settings = &call->settings;
    struct sandbox *sandbox = &call->sandbox;
    int err = judge_sandbox_open(sandbox);
    if (!err && settings->suite.directory)
        err = judge_sandbox_hide(sandbox, settings->suite.directory);
    for (size_t i = 0; !err && i < settings->submissions.count; i++)
        if (judge_is_directory(settings->submissions.word[i]))
            err = judge_sandbox_hide(sandbox, settings->submissions.word[i]);
    if (err)
        return err;
    call->settings.program.sandbox = sandbox;
    return judge_do_jobs(
        &(struct jobs){.count = 1, .workers = 1, .context = sandbox, .work = try_sandbox});
}

static int get_ready(struct invocation *call)
{
    struct settings *settings = &call->settings;
    const unsigned command = call->command->bit;
    settings->suite.default_args = &call->default_args;
    settings->suite.is_recorded = command != RECORD;

    int err =
        command & TAKE_A_SUITE ? judge_suite_open(&settings->suite, call->operands.word[0]) : 0;
    if (!err)
        err = list_submissions(call);
    if (!err && settings->submissions.count == 0)
        err = judge_locate(&settings->typed, &settings->program.command);
    if (!err && call->wants_sandbox)
        err = open_sandbox(call);
    return err;
}

static void release(struct invocation *call)
{
    judge_suite_close(&call->settings.suite);
    judge_words_free(&call->settings.typed);
    judge_words_free(&call->settings.program.command);
    judge_words_free(&call->settings.submissions);
    judge_words_free(&call->operands);
    judge_words_free(&call->default_args);
    judge_sandbox_close(&call->sandbox);
}

/* If a standard stream were closed, a program's pipe could take its number. */
static void fill_standard_streams(void)
{
    int fd;
    do
        fd = open("/dev/null", O_RDONLY);
    while (fd >= 0 && fd <= STDERR_FILENO);
    if (fd >= 0)
        close(fd);
}

int main(int argc, char **argv)
{
    struct invocation call = {.settings = {.program.limits = DEFAULT_LIMITS,
                                           .jobs = sf_host_cpu_count(),
                                           .build_seconds = BUILD_SECONDS,
                                           .seed = 1,
                                           .runs = HUNT_RUNS}};
    cli_set_program("sf-judge");
    fill_standard_streams();

    int status = read_command_line(&call, argc, argv);
    if (status == 0)
        status = get_ready(&call);
    if (status == 0)
        status = call.command->perform(&call.settings);
    if (status < 0) {
        cli_error("%s", sf_error(status));
        status = CLI_USAGE;
    }
    release(&call);
    return cli_finish(status);
}
