/* The read-and-run loop, and how a command's failure is told. */
#include "shell/repl/input.h"
#include "shell/repl/parse.h"
#include "shell/repl/signals.h"
#include "shell/repl/wording.h"
#include "tools/common/cli.h"
#include "tools/common/progress.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

enum { MESSAGE_SIZE = 1024, PLACE_SIZE = 32 };

/* ---- Telling ---- */

void shell_confirm(const struct shell *shell, const char *format, ...)
{
    if (shell->quiet)
        return;
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    put_name(text);
    putchar('\n');
}

void shell_warn(const struct shell *shell, const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    char place[PLACE_SIZE] = "";
    if (shell->line && !shell->input->terminal)
        snprintf(place, sizeof place, "line %" PRIu64 ": ", shell->line);

    /* Results come first, where both streams go to one place. */
    progress_clear();
    fflush(stdout);
    const char *command = shell->command;
    cli_error("%s%s%s%s", place, command ? command : "", command ? ": " : "", text);
}

static void note_failure(struct shell *shell)
{
    shell->failed = true;
    shell->finished |= shell->stop_at_failure;
}

void shell_report(struct shell *shell, int err)
{
    if (!err)
        return;
    /* Dying by a signal says enough. */
    if (!signals_came() || (err != -EPIPE && err != -EINTR))
        shell_warn(shell, "%s", sf_error(err));
    note_failure(shell);
}

int say_failure(struct shell *shell, enum phrase phrase, struct facts facts)
{
    say(shell, phrase, facts);
    note_failure(shell);
    return 0;
}

int shell_misused(struct shell *shell, const struct call *call)
{
    const struct command *command = call->command;
    const char *arguments = command->arguments ? command->arguments : "";
    char usage[MESSAGE_SIZE];
    snprintf(usage, sizeof usage, "%s%s%s", command->name, *arguments ? " " : "", arguments);
    if (!shell->options.mooshak)
        return sf_fail(EINVAL, "use: %s", usage);
    return say_failure(shell, SAY_USE, (struct facts){.text = usage});
}

/* ---- Running ---- */

static int run_call(struct shell *shell, const struct call *call)
{
    const struct command *command = call->command;
    if (call->count < command->least || call->count > command->most)
        return shell_misused(shell, call);
    const int err = shell_provide(shell, command->needs);
    return err ? err : command->run(shell, call);
}

/* After each command, so that a program at the other end of a pipe can converse. */
static int deliver_results(void)
{
    errno = 0;
    const bool lost = fflush(stdout) != 0 || ferror(stdout);
    const int err = lost && !signals_came() ? sf_fail_system("standard output") : 0;
    clearerr(stdout);
    return err;
}

static void run_command(struct shell *shell, struct parser *parser)
{
    struct call call;
    int err = parse_command(parser, &call);
    shell->command = call.command ? call.command->name : NULL;
    shell->line_is_open = false;

    if (call.unknown && shell->options.mooshak)
        err = say_failure(shell, SAY_UNKNOWN, (struct facts){.text = call.unknown});
    else if (!err && call.command)
        err = run_call(shell, &call);
    progress_clear();
    shell_report(shell, err);
    shell_report(shell, deliver_results());

    shell->command = NULL;
    if (call.command && shell->after_command)
        shell->after_command(shell);
    call_free(&call);
}

static bool goes_on(const struct shell *shell)
{
    return !shell->finished && !signals_came();
}

static void run_line(struct shell *shell, const char *line, size_t length)
{
    struct parser parser = parser_for(shell, line, length);
    run_command(shell, &parser);
    while (goes_on(shell) && parse_more(&parser)) {
        if (shell->options.mooshak)
            fputs(wording_prompt(shell), stdout);
        run_command(shell, &parser);
    }
}

void shell_run(struct shell *shell)
{
    if (shell->mount_first && shell->disk) {
        shell->command = "mount";
        shell_report(shell, shell_mount(shell));
        shell->command = NULL;
    }

    while (goes_on(shell)) {
        char *line;
        size_t length;
        const int got = input_next(shell, &line, &length);
        if (got == 0 || signals_came())
            break;
        if (got > 0)
            run_line(shell, line, length);
        else
            shell_report(shell, got);
        if (got < 0 && got != -E2BIG)
            break;
    }
    shell->line = 0;
}
