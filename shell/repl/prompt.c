#include "shell/repl/prompt.h"

#include "base/lines.h"
#include "shell/repl/input.h"
#include "shell/repl/terminal.h"
#include "shell/repl/wording.h"
#include "tools/common/signals.h"

#include <stdlib.h>

static void put_prompt(const struct shell *shell, FILE *out)
{
    fputs(wording_prompt(shell), out);
    fflush(out);
}

static int read_line(struct shell *shell, char **line, size_t *length)
{
    int got;
    do
        got = sf_lines_next(shell->input->lines, line, length);
    while (got == -EINTR && !signals_came());
    shell->line = sf_lines_number(shell->input->lines);
    return got;
}

#ifdef HAVE_READLINE
static int read_typed_line(struct shell *shell, char **line, size_t *length)
{
    struct input *input = shell->input;
    free(input->typed);
    input->typed = terminal_read(shell, wording_prompt(shell));
    if (!input->typed)
        return 0;

    shell->line++;
    *line = input->typed;
    *length = strlen(input->typed);
    if (*length > LONGEST_LINE)
        return sf_fail(E2BIG, "the line is longer than %d bytes", LONGEST_LINE);
    return 1;
}
#else
static int read_typed_line(struct shell *shell, char **line, size_t *length)
{
    int got;
    do {
        put_prompt(shell, shell->input->terminal);
        got = read_line(shell, line, length);
        if (got == 0 || got == -EINTR)
            fputc('\n', shell->input->terminal);
    } while (got == -EINTR && signals_take_interrupt());
    return got;
}
#endif

int prompt_for_line(struct shell *shell, char **line, size_t *length)
{
    if (shell->line_is_open && shell->input->terminal == stdout)
        putchar('\n');
    if (shell->input->terminal)
        return read_typed_line(shell, line, length);

    if (shell->options.mooshak)
        put_prompt(shell, stdout);
    return read_line(shell, line, length);
}
