#include "tools/cachesim/arguments.h"

#include "base/number.h"
#include "base/util.h"
#include "cache/policy.h"
#include "disk/options.h"
#include "host/machine.h"
#include "tools/cachesim/study/plan.h"
#include "tools/cachesim/study/workers.h"
#include "tools/cachesim/trace/reader.h"
#include "tools/common/cli.h"

#include <string.h>
#include <strings.h>

enum {
    POLICY = CLI_LONG_ONLY,
    SIZE,
    SEED,
    CSV,
    WRITE_BACKS,
    SVG,
    FORMAT,
    BLOCK_SIZE,
    COLUMN,
    OFFSET_COLUMN,
    LENGTH_COLUMN,
    OP_COLUMN,
    DEVICE_COLUMN,
    UNIT,
    LENGTH_UNIT,
    WRITE_OP
};

static const char USAGE[] =
    "Usage: sf-cachesim [OPTIONS] TRACE\n"
    "Counts the misses and write-backs of cache policies on a trace. It recognises\n"
    "what --trace writes, lists of block numbers, oracleGeneral, vscsi, MSR Cambridge,\n"
    "blkparse's text and fio's iolog, compressed or not. For any other table, name its\n"
    "columns, each by its heading or its number from 1. A TRACE of - is standard input.\n";

static const struct cli_option OPTIONS[] = {
    {POLICY, "policy", "LIST", "of random,fifo,lru,mru,clock,lfu,sieve,s3fifo,opt (all)"},
    {SIZE, "size", "LIST", "in blocks, or as in 64M (sizes that suit the trace)"},
    {SEED, "seed", "N", "for the random policy (the same as the cache's)"},
    {'j', "jobs", "N", "use this many threads (one for each core)"},
    {CSV, "csv", NULL, "print policy,size,requests,misses"},
    {WRITE_BACKS, "write-backs", NULL, "add the column write_backs to the CSV"},
    {SVG, "svg", "FILE", "also plot miss ratio against size"},
    {FORMAT, "format", "NAME",
     "oracleGeneral, vscsi, msr, blkparse, fio, table, numbers or sf-1920"},
    {BLOCK_SIZE, "block-size", "BYTES", "of the cache's blocks (4096)"},
    {COLUMN, "column", "NAME|N", "the table's column of block numbers"},
    {OFFSET_COLUMN, "offset-column", "NAME|N", "or its column of offsets"},
    {LENGTH_COLUMN, "length-column", "NAME|N", "its column of lengths (one block each)"},
    {OP_COLUMN, "op-column", "NAME|N", "the column that says read or write"},
    {DEVICE_COLUMN, "device-column", "NAME|N", "the column that names the device or file"},
    {UNIT, "unit", "UNIT", "of offsets and lengths: bytes, sectors or as in 4K (bytes)"},
    {LENGTH_UNIT, "length-unit", "UNIT", "of lengths, if it is another"},
    {WRITE_OP, "write-op", "WORD", "the operation that is a write, as in 1; others are reads"},
    {0},
};

/* ---- Policies and sizes ---- */

static void add_policy(struct sim_study *study, const struct sf_policy *policy)
{
    if (!sim_study_has(study, policy))
        study->policies[study->npolicies++] = policy;
}

static void add_all_policies(struct sim_study *study)
{
    for (size_t i = 0; sf_policies[i]; i++)
        add_policy(study, sf_policies[i]);
    add_policy(study, &sim_policy_opt);
}

static int take_policy(struct sim_arguments *arguments, const char *name)
{
    if (strcasecmp(name, "all") == 0) {
        add_all_policies(&arguments->study);
        return 0;
    }
    const struct sf_policy *policy = &sim_policy_opt;
    const int err = strcasecmp(name, policy->name) == 0 ? 0 : sf_policy_find(name, &policy);
    if (err)
        return sf_fail(-err, "%s, opt", sf_error(err));
    add_policy(&arguments->study, policy);
    return 0;
}

static int take_size(struct sim_arguments *arguments, const char *text)
{
    struct sim_study *study = &arguments->study;
    if (study->nsizes == SIM_MOST_SIZES)
        return sf_fail(E2BIG, "there may be %d sizes at most", SIM_MOST_SIZES);
    const bool has_unit = text[strspn(text, "0123456789")] != '\0';
    arguments->is_size_in_bytes[study->nsizes] = has_unit;
    uint64_t *size = &study->sizes[study->nsizes++];
    return has_unit ? sf_parse_size(text, size) : sf_parse_number(text, INT64_MAX, size);
}

static int take_list(struct sim_arguments *arguments, char *list,
                     int (*take)(struct sim_arguments *, const char *))
{
    char *rest;
    const char *item = strtok_r(list, ", ", &rest);
    int err = item ? 0 : sf_fail(EINVAL, "the list is empty");
    for (; item && !err; item = strtok_r(NULL, ", ", &rest))
        err = take(arguments, item);
    return err;
}

static int take_threads(struct sim_study *study, const char *text)
{
    uint64_t threads = 0;
    const int err = sf_parse_number(text, SIM_MOST_THREADS, &threads);
    study->threads = threads;
    return err || threads ? err : sf_fail(EINVAL, "it takes at least one");
}

/* ---- The trace ---- */

static int take_column(struct sim_column *column, const char *text)
{
    *column = (struct sim_column){0};
    if (text[strspn(text, "0123456789")] != '\0') {
        column->name = text;
        return 0;
    }
    const int err = sf_parse_number(text, UINT32_MAX, &column->number);
    return err || column->number ? err : sf_fail(EINVAL, "columns are numbered from 1");
}

static int take_unit(uint64_t *unit, const char *text)
{
    *unit = 0;
    if (strcasecmp(text, "bytes") == 0 || strcasecmp(text, "byte") == 0)
        *unit = 1;
    else if (strcasecmp(text, "sectors") == 0 || strcasecmp(text, "sector") == 0)
        *unit = SIM_SECTOR;
    else if (sf_parse_size(text, unit) || *unit == 0)
        return sf_fail(EINVAL, "'%s' is not 'bytes', 'sectors' or a size such as 4K", text);
    return 0;
}

static int take_option(struct sim_arguments *arguments, int id, char *value)
{
    struct sim_trace_options *options = &arguments->options;
    switch (id) {
    case POLICY:
        return take_list(arguments, value, take_policy);
    case SIZE:
        return take_list(arguments, value, take_size);
    case SEED:
        return sf_parse_number(value, UINT64_MAX, &arguments->study.seed);
    case 'j':
        return take_threads(&arguments->study, value);
    case FORMAT:
        return sim_format_find(value, &options->format);
    case BLOCK_SIZE:
        return take_unit(&options->block_size, value);
    case COLUMN:
        return take_column(&options->columns[SIM_BLOCK], value);
    case OFFSET_COLUMN:
        return take_column(&options->columns[SIM_OFFSET], value);
    case LENGTH_COLUMN:
        return take_column(&options->columns[SIM_LENGTH], value);
    case OP_COLUMN:
        return take_column(&options->columns[SIM_OPERATION], value);
    case DEVICE_COLUMN:
        return take_column(&options->columns[SIM_DEVICE], value);
    case UNIT:
        return take_unit(&options->offset_unit, value);
    case LENGTH_UNIT:
        return take_unit(&options->length_unit, value);
    case WRITE_OP:
        options->write_word = value;
        return 0;
    case SVG:
        arguments->svg = value;
        return 0;
    default:
        arguments->csv |= id == CSV;
        arguments->write_backs |= id == WRITE_BACKS;
        return 0;
    }
}

/* An option that would have no effect is refused: the counts would not be those that were meant. */
static const char *find_conflict(const struct sim_trace_options *options)
{
    const bool has_blocks = sim_has_column(options, SIM_BLOCK);
    const bool has_offsets = sim_has_column(options, SIM_OFFSET);
    if (has_blocks && has_offsets)
        return "give --column or --offset-column, not both";
    if (!has_offsets && (sim_has_column(options, SIM_LENGTH) || options->offset_unit))
        return "--length-column and --unit need --offset-column";
    if (options->length_unit && !sim_has_column(options, SIM_LENGTH))
        return "--length-unit needs --length-column";
    if (options->write_word && !sim_has_column(options, SIM_OPERATION))
        return "--write-op needs --op-column";
    if (!has_blocks && !has_offsets &&
        (sim_has_column(options, SIM_OPERATION) || sim_has_column(options, SIM_DEVICE)))
        return "--op-column and --device-column need --column or --offset-column";
    if ((has_blocks || has_offsets) && options->format && !options->format->takes_columns)
        return "that --format has no columns to choose";
    return NULL;
}

static void fill_defaults(struct sim_arguments *arguments)
{
    struct sim_trace_options *options = &arguments->options;
    struct sim_study *study = &arguments->study;
    if (!options->offset_unit)
        options->offset_unit = 1;
    if (!options->length_unit)
        options->length_unit = options->offset_unit;
    if (study->npolicies == 0)
        add_all_policies(study);
    for (size_t i = 0; i < study->nsizes; i++)
        if (arguments->is_size_in_bytes[i])
            study->sizes[i] = sf_ceil_div(study->sizes[i], options->block_size);
}

static const char *name_of(int id)
{
    const struct cli_option *option = OPTIONS;
    while (option->id && option->id != id)
        option++;
    return option->name;
}

int sim_read_arguments(struct sim_arguments *arguments, int argc, char **argv)
{
    arguments->study.seed = SF_DEFAULT_SEED;
    arguments->study.threads = sf_host_cpu_count();
    arguments->options.block_size = SF_BLOCK_SIZE;

    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    for (int id; (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            return CLI_USAGE;
        if (id == CLI_OPERAND && arguments->trace)
            return cli_usage_error("one trace at a time, but '%s' is a second", cli.value);
        if (id == CLI_OPERAND)
            arguments->trace = cli.value;
        const int err = take_option(arguments, id, cli.value);
        if (err)
            return cli_usage_error("--%s: %s", name_of(id), sf_error(err));
    }
    const char *conflict = find_conflict(&arguments->options);
    if (conflict)
        return cli_usage_error("%s", conflict);
    if (!arguments->trace)
        return cli_usage_error("which trace? Name a file, or - for standard input");
    fill_defaults(arguments);
    return 0;
}
