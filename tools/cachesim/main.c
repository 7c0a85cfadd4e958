/* sf-cachesim: replays a trace through the cache's own policies, and opt. */
#include "base/number.h"
#include "base/util.h"
#include "cache/policy.h"
#include "disk/options.h"
#include "tools/cachesim/model/opt.h"
#include "tools/cachesim/report/report.h"
#include "tools/common/cli.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    OPTION_POLICY = CLI_LONG_ONLY,
    OPTION_SIZE,
    OPTION_SEED,
    OPTION_COLUMN,
    OPTION_CSV,
    OPTION_SVG
};

enum { LONGEST_LINE = 1 << 30 }; /* a whole trace may stand on one */

static const char USAGE[] =
    "Usage: sf-cachesim [OPTIONS] TRACE\n"
    "Counts the misses of cache policies on a trace: one that --trace wrote, block\n"
    "numbers separated by white space or commas, or a column of a CSV or TSV file.\n"
    "A TRACE of - is standard input.\n";

static const struct cli_option OPTIONS[] = {
    {OPTION_POLICY, "policy", "LIST", "of random,fifo,lru,mru,clock,lfu,sieve,s3fifo,opt (all)"},
    {OPTION_SIZE, "size", "LIST", "in blocks, or as in 64M (sizes that suit the trace)"},
    {OPTION_SEED, "seed", "N", "for the random policy (the same as the cache's)"},
    {OPTION_COLUMN, "column", "NAME|N", "read this column, by its heading or its number from 1"},
    {OPTION_CSV, "csv", NULL, "print policy,size,requests,misses"},
    {OPTION_SVG, "svg", "FILE", "also plot miss ratio against size"},
    {0},
};

struct request {
    const char *trace;
    const char *column;
    const char *svg;
    bool csv;
    struct sim_study study;
};

static void add_policy(struct sim_study *study, const struct sf_policy *policy)
{
    for (size_t i = 0; i < study->npolicies; i++)
        if (study->policies[i] == policy)
            return;
    study->policies[study->npolicies++] = policy;
}

static void add_all_policies(struct sim_study *study)
{
    for (size_t i = 0; sf_policies[i]; i++)
        add_policy(study, sf_policies[i]);
    add_policy(study, &sim_policy_opt);
}

static int take_policy(struct sim_study *study, const char *name)
{
    if (strcasecmp(name, "all") == 0) {
        add_all_policies(study);
        return 0;
    }
    const struct sf_policy *policy = &sim_policy_opt;
    const int err = strcasecmp(name, policy->name) == 0 ? 0 : sf_policy_find(name, &policy);
    if (err)
        return sf_fail(-err, "%s, opt", sf_error(err));
    add_policy(study, policy);
    return 0;
}

static int take_size(struct sim_study *study, const char *text)
{
    if (study->nsizes == SIM_MOST_SIZES)
        return sf_fail(E2BIG, "there may be %d sizes at most", SIM_MOST_SIZES);
    uint64_t *size = &study->sizes[study->nsizes++];
    return strcmp(text, "0") == 0 ? 0 : sf_parse_blocks(text, size);
}

static int take_list(struct sim_study *study, const char *option, char *list,
                     int (*take)(struct sim_study *, const char *))
{
    char *rest;
    const char *item = strtok_r(list, ", ", &rest);
    if (!item)
        return sf_fail(EINVAL, "%s: the list is empty", option);
    for (; item; item = strtok_r(NULL, ", ", &rest)) {
        const int err = take(study, item);
        if (err)
            return sf_fail(-err, "%s: %s", option, sf_error(err));
    }
    return 0;
}

static int take_word(struct request *request, int word, char *value)
{
    switch (word) {
    case OPTION_POLICY:
        return take_list(&request->study, "--policy", value, take_policy);
    case OPTION_SIZE:
        return take_list(&request->study, "--size", value, take_size);
    case OPTION_SEED: {
        const int err = sf_parse_number(value, UINT64_MAX, &request->study.seed);
        return err ? sf_fail(-err, "--seed: %s", sf_error(err)) : 0;
    }
    case OPTION_COLUMN:
        request->column = value;
        return 0;
    case OPTION_CSV:
        request->csv = true;
        return 0;
    case OPTION_SVG:
        request->svg = value;
        return 0;
    case CLI_OPERAND:
        if (request->trace)
            return sf_fail(EINVAL, "one trace at a time, but '%s' is a second", value);
        request->trace = value;
        return 0;
    default:
        return 0;
    }
}

static bool is_same_file(int fd, const char *path)
{
    struct stat open_file;
    struct stat named;
    return fstat(fd, &open_file) == 0 && stat(path, &named) == 0 && S_ISREG(named.st_mode) &&
           open_file.st_dev == named.st_dev && open_file.st_ino == named.st_ino;
}

static int write_plot(const char *path, const struct sim_study *study, const char *title)
{
    FILE *out = fopen(path, "we");
    if (!out)
        return sf_fail_system("cannot write %s", path);
    sim_print_plot(out, study, title);
    const bool failed = ferror(out);
    return fclose(out) != 0 || failed ? sf_fail_system("cannot write %s", path) : 0;
}

static int study_and_report(struct request *request, struct sim_reader *reader, const char *name)
{
    const int err = sim_run(&request->study, reader);
    if (err)
        return sf_fail(-err, "%s: %s", name, sf_error(err));

    if (request->csv)
        sim_print_csv(stdout, &request->study);
    else
        sim_print_table(stdout, &request->study);
    return request->svg ? write_plot(request->svg, &request->study, basename(name)) : 0;
}

/* Returns the exit status. */
static int simulate(struct request *request, int fd, const char *name)
{
    if (request->svg && is_same_file(fd, request->svg))
        return cli_usage_error("--svg: %s is the trace itself", request->svg);

    struct sim_reader reader;
    int err = sim_reader_init(&reader, request->column);
    if (err)
        return cli_usage_error("--column: %s", sf_error(err));

    reader.lines = sf_lines_open(fd, LONGEST_LINE);
    err = reader.lines ? study_and_report(request, &reader, name) : sf_fail_plain(ENOMEM);
    if (err)
        cli_error("%s", sf_error(err));
    sf_lines_close(reader.lines);
    return err ? CLI_FAILED : 0;
}

int main(int argc, char **argv)
{
    static struct request request;
    request.study.seed = SF_DEFAULT_SEED;
    cli_set_program("sf-cachesim");

    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    for (int word; (word = cli_next(&cli)) != CLI_END;) {
        if (word == CLI_BAD)
            return CLI_USAGE;
        const int err = take_word(&request, word, cli.value);
        if (err)
            return cli_usage_error("%s", sf_error(err));
    }
    if (!request.trace)
        return cli_usage_error("which trace? Name a file, or - for standard input");
    if (request.study.npolicies == 0)
        add_all_policies(&request.study);

    const bool is_stdin = strcmp(request.trace, "-") == 0;
    const int fd = is_stdin ? STDIN_FILENO : open(request.trace, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        cli_error("cannot open %s: %s", request.trace, strerror(errno));
        return CLI_USAGE;
    }
    return cli_finish(simulate(&request, fd, is_stdin ? "standard input" : request.trace));
}
