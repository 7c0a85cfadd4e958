/* sf-cachesim: replays a trace through the cache's own policies, and opt. */
#include "compress/file.h"
#include "tools/cachesim/arguments.h"
#include "tools/cachesim/report/report.h"
#include "tools/cachesim/study/study.h"
#include "tools/common/cli.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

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

static void say_format(const struct sim_reader *reader, const char *name)
{
    const struct sim_input *input = &reader->input;
    char blocks[64] = "", compression[64] = "";
    if (input->has_ranges)
        snprintf(blocks, sizeof blocks, ", in blocks of %" PRIu64 " bytes",
                 input->options->block_size);
    if (reader->compression)
        snprintf(compression, sizeof compression, ", compressed with %s", reader->compression);
    cli_error("%s: reading it as %s%s%s%s%s", name, reader->format->title,
              input->remark ? ", " : "", input->remark ? input->remark : "", blocks, compression);
}

static void warn(const struct sim_arguments *arguments, const struct sim_input *input,
                 const char *name)
{
    if (input->totals == 1)
        cli_error("%s: line %" PRIu64 ": skipped a row of totals", name, input->first_total);
    else if (input->totals)
        cli_error("%s: line %" PRIu64 ": skipped a row of totals, and %" PRIu64 " more below it",
                  name, input->first_total, input->totals - 1);
    if (input->numbers_per_line > 1 && !arguments->options.format)
        cli_error("%s: each line has %" PRIu64 " numbers, and all were taken as requests; "
                  "if they are columns, choose one with --column",
                  name, input->numbers_per_line);
    if (input->devices.count > 1)
        cli_error("%s: it names %d devices or files, and each has its own blocks", name,
                  input->devices.count);
    if (arguments->write_backs && !input->tells_writes)
        cli_error("%s: it does not tell reads from writes, so there are no write-backs to count",
                  name);
}

static int study_trace(struct sim_arguments *arguments, int fd, const char *name)
{
    struct sf_stream *stream;
    int err = sf_stream_open(fd, &stream);
    if (err)
        return err;
    struct sim_reader reader;
    err = sim_reader_open(&reader, stream, basename(name), &arguments->options);
    if (!err) {
        say_format(&reader, name);
        err = sim_run(&arguments->study, &reader);
    }
    if (!err)
        warn(arguments, &reader.input, name);
    sim_reader_close(&reader);
    return err;
}

/* Returns the exit status. */
static int simulate(struct sim_arguments *arguments, int fd, const char *name)
{
    if (arguments->svg && is_same_file(fd, arguments->svg))
        return cli_usage_error("--svg: %s is the trace itself", arguments->svg);
    int err = study_trace(arguments, fd, name);
    if (err) {
        cli_error("%s: %s", name, sf_error(err));
        return CLI_FAILED;
    }

    if (arguments->csv)
        sim_print_csv(stdout, &arguments->study, arguments->write_backs);
    else
        sim_print_table(stdout, &arguments->study);
    err = arguments->svg ? write_plot(arguments->svg, &arguments->study, basename(name)) : 0;
    if (err)
        cli_error("%s", sf_error(err));
    return err ? CLI_FAILED : 0;
}

int main(int argc, char **argv)
{
    static struct sim_arguments arguments;
    cli_set_program("sf-cachesim");
    const int status = sim_read_arguments(&arguments, argc, argv);
    if (status)
        return status;

    const bool is_stdin = strcmp(arguments.trace, "-") == 0;
    const int fd = is_stdin ? STDIN_FILENO : open(arguments.trace, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        cli_error("cannot open %s: %s", arguments.trace, strerror(errno));
        return CLI_USAGE;
    }
    return cli_finish(simulate(&arguments, fd, is_stdin ? "standard input" : arguments.trace));
}
