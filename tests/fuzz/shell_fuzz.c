/* Runs arbitrary scripts on a disk in RAM. The first byte chooses the format,
 * and whether semicolons separate commands. Whatever a script does, the disk
 * must check clean afterwards.
 *
 * A script is first only parsed, and is dropped if it could name a host file
 * outside the working directory, or ask for more work than a run has time for. */
#include "base/lines.h"
#include "base/number.h"
#include "base/util.h"
#include "shell/commands/all.h"
#include "shell/repl/input.h"
#include "shell/repl/parse.h"
#include "shell/repl/run.h"
#include "shell/repl/session.h"
#include "shell/repl/table.h"
#include "tests/fuzz/fuzz.h"
#include "tools/common/cli.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

enum { BLOCKS = 128, LARGEST_NUMBER = 1 << 20 };

static const char *const FORMATS[] = {"fs1920", "ext2", "simplefs"};

static void must(bool condition)
{
    if (!condition)
        abort();
}

static bool is_tame_argument(const struct command *command, int index, const char *word)
{
    uint64_t size;
    if (sf_parse_size(word, &size) == 0 && size > LARGEST_NUMBER)
        return false;
    /* Without a slash, a host file is in the working directory: ".." is no file. */
    return table_kind(command, index) == 'p' || !strchr(word, '/');
}

static bool is_tame_call(const struct call *call)
{
    /* These two walk host directories, and make symlinks there. */
    if (strcmp(call->command->name, "import") == 0 || strcmp(call->command->name, "export") == 0)
        return false;
    for (int i = 0; i < call->count; i++)
        if (!is_tame_argument(call->command, i, call->args[i]))
            return false;
    return true;
}

static bool is_tame(const struct shell *shell)
{
    bool tame = true;
    char *line;
    size_t length;
    for (int got; tame && (got = sf_lines_next(shell->input->lines, &line, &length)) != 0;) {
        if (got < 0)
            return false;
        struct parser parser = parser_for(shell, line, length);
        do {
            struct call call;
            if (parse_command(&parser, &call) == 0 && call.command)
                tame &= is_tame_call(&call);
            call_free(&call);
        } while (parse_more(&parser));
    }
    return tame;
}

static void run(struct shell *shell, const char *format)
{
    must(sf_disk_open_memory(BLOCKS, &shell->options, &shell->disk) == 0);
    must(sf_format(shell->disk, format, NULL) == 0);
    shell_run(shell);
    shell_release_files(shell);
    must(!shell->volume || sf_unmount(shell->volume) == 0);
    must(sf_check(shell->disk, NULL) == 0);
    must(shell_close(shell) == 0);
}

/* Runs with the output discarded, in a new directory that holds one host file. */
static void run_confined(struct shell *shell, const char *format)
{
    char directory[] = "host-XXXXXX";
    must(mkdtemp(directory) && chdir(directory) == 0);
    FILE *sample = fopen("f", "w");
    must(sample && fprintf(sample, "%5000s", "f") > 0 && fclose(sample) == 0);

    fflush(stdout);
    FILE *const errors = stderr;
    const int output = dup(STDOUT_FILENO);
    stderr = fopen("/dev/null", "w"); /* sanitizers write to the descriptor, which stays */
    must(output >= 0 && stderr && dup2(fileno(stderr), STDOUT_FILENO) >= 0);
    run(shell, format);
    fflush(stdout);
    must(dup2(output, STDOUT_FILENO) >= 0 && close(output) == 0 && fclose(stderr) == 0);
    stderr = errors;

    DIR *files = opendir(".");
    must(files);
    for (const struct dirent *file; (file = readdir(files));)
        unlink(file->d_name);
    must(closedir(files) == 0 && chdir("..") == 0 && rmdir(directory) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    cli_set_program("sf-1920");
    struct input input;
    struct shell shell = {
        .image = "", .mount_first = true, .commands = plain_style_commands, .input = &input};
    sf_options_init(&shell.options);

    const char *script = (const char *)data + 1;
    const bool semicolons = data[0] / SF_LENGTH(FORMATS) % 2;
    must(input_open_text(&input, script, size - 1, semicolons) == 0);
    const bool tame = is_tame(&shell);
    input_close(&input);
    if (!tame)
        return 0;

    must(input_open_text(&input, script, size - 1, semicolons) == 0);
    run_confined(&shell, FORMATS[data[0] % SF_LENGTH(FORMATS)]);
    input_close(&input);
    return 0;
}
