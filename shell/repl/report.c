#include "shell/repl/report.h"

#include "shell/repl/input.h"
#include "tools/common/cli.h"
#include "tools/common/progress.h"
#include "tools/common/signals.h"

#include <inttypes.h>
#include <stdarg.h>

enum { MESSAGE_SIZE = 1024, PLACE_SIZE = 32 };

void shell_begin_command(struct shell *shell, const char *name, const char *text, size_t length)
{
    shell->command = name;
    shell->line_is_open = false;
    if (shell->observer && shell->observer->before_command)
        shell->observer->before_command(shell, text, length);
}

void shell_end_command(struct shell *shell)
{
    shell->command = NULL;
    if (shell->observer && shell->observer->after_command)
        shell->observer->after_command(shell);
}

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
    if (shell->observer && shell->observer->before_warning)
        shell->observer->before_warning(shell, text);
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
