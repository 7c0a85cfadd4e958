#include "shell/repl/run.h"

#include "shell/repl/parse.h"
#include "shell/repl/prompt.h"
#include "shell/repl/report.h"
#include "shell/repl/session.h"
#include "tools/common/progress.h"
#include "tools/common/signals.h"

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
    const char *text = parser->next;
    struct call call;
    int err = parse_command(parser, &call);
    if (!err && !call.command)
        return; /* a blank line, or a comment */

    shell_begin_command(shell, call.command ? call.command->name : NULL, text,
                        (size_t)(parser->next - text));
    if (call.unknown && shell->options.mooshak)
        err = say_failure(shell, SAY_UNKNOWN, (struct facts){.text = call.unknown});
    else if (!err)
        err = run_call(shell, &call);
    progress_clear();
    shell_report(shell, err);
    shell_report(shell, deliver_results());
    shell_end_command(shell);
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
        shell_begin_command(shell, "mount", "mount", strlen("mount"));
        shell_report(shell, shell_mount(shell, NULL));
        shell_end_command(shell);
    }

    while (goes_on(shell)) {
        char *line;
        size_t length;
        const int got = prompt_for_line(shell, &line, &length);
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
