/* sf-1920: reads its options, opens the image, and runs commands on it. */
#include "base/number.h"
#include "shell/commands/all.h"
#include "shell/commands/from.h"
#include "shell/crashtest/crashtest.h"
#include "shell/recorder/recorder.h"
#include "shell/repl/input.h"
#include "shell/repl/report.h"
#include "shell/repl/run.h"
#include "shell/repl/session.h"
#include "shell/views/counters.h"
#include "tools/common/cli.h"
#include "tools/common/signals.h"

#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

static const char USAGE[] =
    "Usage: sf-1920 [OPTIONS] IMAGE [NBLOCKS]\n"
    "       sf-1920 [OPTIONS] --from SOURCE IMAGE [NBLOCKS]\n"
    "Runs commands on a disk image: from a terminal, a pipe, -f or -c. Try 'help'.\n"
    "\n"
    "A missing IMAGE is created with NBLOCKS blocks of 4096 bytes, or a size such as\n"
    "64M. IMAGE may also be a bds://, nbd://, nbd+unix://, 9p:// or 9p+unix:// address.\n"
    "\n"
    "Example: sf-1920 image.20 20 -c 'format; mount; create; copyin notes 0; debug'\n";

enum {
    OPTION_STATS = CLI_LONG_ONLY,
    OPTION_HTML,
    OPTION_CRASH_TEST,
    OPTION_FROM,
    OPTION_FREE,
    OPTION_OWNER,
    OPTION_DEVTABLE,
    OPTION_FORMAT /* and those after it, in the order of FORMAT_OPTIONS */
};

static const char *const FORMAT_OPTIONS[] = {"--block-size", "--inodes", "--label", "--uuid",
                                             "--root-owner"};
enum { FORMAT_OPTION_COUNT = sizeof FORMAT_OPTIONS / sizeof *FORMAT_OPTIONS };

static const struct cli_option OPTIONS[] = {
    {'c', "command", "COMMANDS", "run these commands, separated by ';'"},
    {'f', "file", "SCRIPT", "run the commands in this file"},
    {'m', "mount", NULL, "mount first, silently"},
    {'e', "stop-on-error", NULL, "stop at the first failure"},
    {'q', "quiet", NULL, "drop confirmations, and keep answers"},
    {OPTION_STATS, "stats", NULL, "print the counters on standard error at exit"},
    {OPTION_HTML, "html", "FILE", "write a web page that steps through the run"},
    {OPTION_CRASH_TEST, "crash-test", NULL, "run on a copy, and cut the power at each write"},
    {OPTION_FROM, "from", "SOURCE", "build from a directory, an archive or a container image"},
    {OPTION_FREE, "free", "SIZE", "with --from: leave this much space free"},
    {OPTION_OWNER, "owner", "UID:GID", "with --from: give every file this owner"},
    {OPTION_DEVTABLE, "devtable", "FILE", "with --from: add the nodes of this device table"},
    {OPTION_FORMAT, "block-size", "BYTES", "with --from: 1024, 2048 or 4096"},
    {OPTION_FORMAT + 1, "inodes", "N", "with --from: at least this many inodes"},
    {OPTION_FORMAT + 2, "label", "LABEL", "with --from: the volume's label"},
    {OPTION_FORMAT + 3, "uuid", "UUID", "with --from: the volume's UUID"},
    {OPTION_FORMAT + 4, "root-owner", "UID:GID", "with --from: the owner of the root directory"},
    {0},
};

/* What the command line says, beyond what the shell's own state holds. */
struct request {
    uint64_t nblocks; /* 0 if none was given */
    const char *commands;
    const char *script;
    const char *page; /* --html */
    bool stats;
    bool crash_test;
    bool has_build_option;
    struct from_request build;
    const char *format_values[FORMAT_OPTION_COUNT];
};

/* ---- The command line. Each step returns 0 or an exit status. ---- */

static int take_operand(struct shell *shell, struct request *request, const char *word)
{
    if (!shell->image) {
        shell->image = word;
        return 0;
    }
    if (request->nblocks)
        return cli_usage_error("one argument too many: '%s'", word);
    /* Course scripts give this for an image that exists. */
    if (strcmp(word, "-1") == 0)
        return 0;
    const int err = sf_parse_blocks(word, &request->nblocks);
    return err ? cli_usage_error("NBLOCKS: %s", sf_error(err)) : 0;
}

static void take_build_option(struct request *request, int option, const char *value)
{
    request->has_build_option = true;
    if (option == OPTION_FROM)
        request->build.source = value;
    else if (option == OPTION_FREE)
        request->build.free = value;
    else if (option == OPTION_OWNER)
        request->build.owner = value;
    else if (option == OPTION_DEVTABLE)
        request->build.devtable = value;
    else
        request->format_values[option - OPTION_FORMAT] = value;
}

static int take_option(struct shell *shell, struct request *request, int option, const char *value)
{
    switch (option) {
    case CLI_BAD:
        return CLI_USAGE;
    case CLI_REST:
        break;
    case CLI_OPERAND:
        return take_operand(shell, request, value);
    case 'c':
    case 'f':
        if (request->commands || request->script)
            return cli_usage_error("give -c or -f only once");
        *(option == 'c' ? &request->commands : &request->script) = value;
        break;
    case 'm':
        shell->mount_first = true;
        break;
    case 'e':
        shell->stop_at_failure = true;
        break;
    case 'q':
        shell->quiet = true;
        break;
    case OPTION_STATS:
        request->stats = true;
        break;
    case OPTION_HTML:
        request->page = value;
        break;
    case OPTION_CRASH_TEST:
        request->crash_test = true;
        break;
    default:
        take_build_option(request, option, value);
    }
    return 0;
}

static int check_request(const struct shell *shell, const struct request *request)
{
    if (!shell->image)
        return cli_usage_error("which IMAGE?");
    if (request->has_build_option && !request->build.source)
        return cli_usage_error("the options that shape a new image need --from");
    if (request->build.source &&
        (request->commands || request->script || request->crash_test || request->page))
        return cli_usage_error("--from builds an image, and runs no commands");
    if (request->crash_test && request->page)
        return cli_usage_error("give --crash-test or --html, not both");
    if (request->crash_test && shell->options.mooshak)
        return cli_usage_error("--crash-test works in the plain style, not with --mooshak");
    return 0;
}

static int read_arguments(struct shell *shell, struct request *request, int argc, char **argv)
{
    sf_options_init(&shell->options);
    const int err = sf_options_from_environment(&shell->options);
    if (err) {
        cli_error("%s", sf_error(err));
        return CLI_USAGE;
    }

    struct cli cli = {USAGE, OPTIONS, &shell->options, .argc = argc, .argv = argv};
    for (int option; (option = cli_next(&cli)) != CLI_END;) {
        const int status = take_option(shell, request, option, cli.value);
        if (status)
            return status;
    }
    return check_request(shell, request);
}

/* ---- The ways to run. Each returns the exit status. ---- */

static int build_image(const struct shell *shell, const struct request *request)
{
    const char *format_args[2 * FORMAT_OPTION_COUNT + 1] = {0};
    for (size_t i = 0, count = 0; i < FORMAT_OPTION_COUNT; i++) {
        if (request->format_values[i]) {
            format_args[count++] = FORMAT_OPTIONS[i];
            format_args[count++] = request->format_values[i];
        }
    }

    struct from_request build = request->build;
    build.image = shell->image;
    build.nblocks = request->nblocks;
    build.options = &shell->options;
    build.format_args = format_args;
    build.quiet = shell->quiet;
    const int err = from_build(&build);
    if (err)
        cli_error("%s", sf_error(err));
    return err ? CLI_FAILED : 0;
}

static int refuse_image(const struct shell *shell, int err)
{
    cli_error("%s", sf_error(err));
    say(shell, SAY_NO_IMAGE, (struct facts){.host = shell->image, .text = strerror(-err)});
    return shell->options.mooshak ? CLI_FAILED : CLI_USAGE;
}

static int run_and_close(struct shell *shell, const struct request *request)
{
    const bool course = shell->options.mooshak;
    const bool has_disk = shell->disk != NULL;
    FILE *banner = !has_disk ? NULL : course ? stdout : shell->input->terminal;
    if (banner)
        say_on(banner, shell, SAY_OPENED,
               (struct facts){.host = shell->image, .count = sf_disk_blocks(shell->disk)});
    shell_run(shell);
    if (banner)
        say_on(banner, shell, SAY_CLOSING, (struct facts){0});

    shell_begin_command(shell, NULL, "", 0);
    const int err = shell_close(shell);
    if (err)
        shell_warn(shell, "closing %s: %s", shell->image, sf_error(err));
    shell_end_command(shell);
    fflush(stdout);
    if (request->stats && has_disk)
        counters_print(stderr, shell->last_counts, &shell->options);
    else if (banner && !course && !shell->quiet)
        counters_print_basic(banner, shell->last_counts);
    return !course && (err || shell->failed) ? CLI_FAILED : 0;
}

static int run_on_image(struct shell *shell, const struct request *request)
{
    const int err = shell_open(shell, request->nblocks);
    return err ? refuse_image(shell, err) : run_and_close(shell, request);
}

/* The image is opened before the page, so that a slip such as `--html IMAGE 20`
 * is refused, and the page can be told from an image that is new. */
static int record_on_image(struct shell *shell, const struct request *request,
                           struct recorder *recorder)
{
    int err = shell_open(shell, request->nblocks);
    if (err)
        return refuse_image(shell, err);
    err = recorder_start(recorder, request->page);
    if (err) {
        cli_error("--html: %s", sf_error(err));
        (void)shell_close(shell); /* nothing has run */
        return CLI_USAGE;
    }

    const int status = run_and_close(shell, request);
    err = recorder_write_page(recorder);
    if (err)
        cli_error("--html: %s", sf_error(err));
    return err ? CLI_FAILED : status;
}

static int run_with_page(struct shell *shell, const struct request *request)
{
    struct recorder *recorder;
    const int err = recorder_new(shell, request->nblocks, &recorder);
    if (err) {
        cli_error("%s", sf_error(err));
        return CLI_FAILED;
    }
    const int status = record_on_image(shell, request, recorder);
    recorder_free(recorder);
    return status;
}

static int open_input(struct input *input, const struct shell *shell, const struct request *request)
{
    if (request->commands)
        return input_open_text(input, request->commands, strlen(request->commands), true);
    if (request->script && strcmp(request->script, "-") != 0)
        return input_open_script(input, request->script);
    return input_open_standard(input, shell->options.mooshak);
}

static int run_commands(struct shell *shell, const struct request *request)
{
    /* The input comes first, so that a mistyped script name creates no image. */
    struct input input;
    const int err = open_input(&input, shell, request);
    if (err) {
        cli_error("%s", sf_error(err));
        return CLI_USAGE;
    }
    if (input.terminal)
        setlocale(LC_CTYPE, "");

    shell->commands = shell->options.mooshak ? course_style_commands : plain_style_commands;
    shell->input = &input;
    const int status = request->crash_test ? crash_test(shell, request->nblocks)
                       : request->page     ? run_with_page(shell, request)
                                           : run_on_image(shell, request);
    shell->input = NULL;
    input_close(&input);
    return status;
}

/* If a standard descriptor were closed the image would take its number, and
 * results would be printed into it. The stand-in fails each use, as before. */
static bool fill_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) != fd)
            return false;
    return true;
}

int main(int argc, char **argv)
{
    cli_set_program("sf-1920");
    if (!fill_standard_descriptors())
        return CLI_USAGE;

    struct shell shell = {0};
    struct request request = {0};
    int status = read_arguments(&shell, &request, argc, argv);
    if (status)
        return status;

    signals_catch();
    status = request.build.source ? build_image(&shell, &request) : run_commands(&shell, &request);
    fflush(stdout);
    signals_obey();
    return cli_finish(status);
}
