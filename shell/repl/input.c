#include "shell/repl/input.h"

#include "base/lines.h"
#include "shell/operands/host_file.h"
#include "shell/repl/signals.h"
#include "shell/repl/terminal.h"
#include "shell/repl/wording.h"

#include <stdlib.h>
#include <unistd.h>

static int open_descriptor(struct input *input, int fd)
{
    *input = (struct input){.lines = sf_lines_open(fd, LONGEST_LINE), .fd = fd};
    return input->lines ? 0 : sf_fail_plain(ENOMEM);
}

int input_open_standard(struct input *input, bool course_style)
{
    if (!isatty(STDIN_FILENO))
        return open_descriptor(input, STDIN_FILENO);

    /* The plain prompt stays out of redirected results. The course's is one of them. */
    const bool redirected = !isatty(STDOUT_FILENO);
    if (redirected && (course_style || !isatty(STDERR_FILENO)))
        return open_descriptor(input, STDIN_FILENO);

    *input = (struct input){.fd = STDIN_FILENO, .terminal = redirected ? stderr : stdout};
    return 0;
}

int input_open_script(struct input *input, const char *path)
{
    struct host_file script;
    int err = host_open_source(&script, path);
    if (err)
        return err;
    err = open_descriptor(input, script.fd);
    return err ? host_close(&script, err) : 0;
}

int input_open_text(struct input *input, const char *text, size_t size, bool semicolons)
{
    *input = (struct input){
        .lines = sf_lines_open_memory(text, size, LONGEST_LINE),
        .fd = -1,
        .semicolons = semicolons,
    };
    return input->lines ? 0 : sf_fail_plain(ENOMEM);
}

void input_close(struct input *input)
{
    if (input->lines)
        sf_lines_close(input->lines);
    if (input->fd > STDIN_FILENO)
        close(input->fd);
    free(input->typed);
}

bool shell_reads_standard_input(const struct shell *shell)
{
    return shell->input && shell->input->fd == STDIN_FILENO;
}

static int next_typed(struct shell *shell, char **line, size_t *length)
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

int input_next(struct shell *shell, char **line, size_t *length)
{
    struct input *input = shell->input;
    if (input->terminal)
        return next_typed(shell, line, length);

    if (shell->options.mooshak) {
        fputs(wording_prompt(shell), stdout);
        fflush(stdout);
    }
    int got;
    do
        got = sf_lines_next(input->lines, line, length);
    while (got == -EINTR && !signals_came());
    shell->line = sf_lines_number(input->lines);
    return got;
}
