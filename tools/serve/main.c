/* sf-serve: picks the server that its first word names. */
#include "base/util.h"
#include "tools/common/cli.h"
#include "tools/serve/disk/command.h"
#include "tools/serve/files/command.h"
#include "tools/serve/files/log/report.h"

#include <string.h>

static const char USAGE[] =
    "Usage: sf-serve disk IMAGE --geometry CYLINDERSxSECTORS --listen HOST:PORT [OPTION]...\n"
    "       sf-serve files [IMAGE] [--config FILE] [--listen ADDRESS] [OPTION]...\n"
    "       sf-serve report LOGFILE\n"
    "Serves a disk's sectors, or files over 9P2000.L, or sums up a file server's log.\n"
    "Each has a --help of its own.\n";

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
} JOBS[] = {{"disk", serve_disk}, {"files", serve_files}, {"report", serve_report}};

int main(int argc, char **argv)
{
    static const struct cli_option no_options[] = {{0}};
    cli_set_program("sf-serve");
    struct cli cli = {.usage = USAGE, .options = no_options, .argc = argc, .argv = argv};
    const int id = cli_next(&cli);
    if (id == CLI_BAD)
        return CLI_USAGE;
    if (id != CLI_OPERAND)
        return cli_usage_error("say what to do: disk, files or report");

    for (size_t i = 0; i < SF_LENGTH(JOBS); i++)
        if (strcmp(cli.value, JOBS[i].name) == 0)
            return cli_finish(JOBS[i].run(argc - 1, argv + 1));
    return cli_usage_error("'%s' is not disk, files or report", cli.value);
}
