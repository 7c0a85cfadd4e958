#include "shell/repl/input.h"

#include "base/lines.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static int open_descriptor(struct input *input, int fd)
{
    *input = (struct input){.lines = sf_lines_open(fd, LONGEST_LINE), .fd = fd};
    return input->lines ? 0 : sf_fail_plain(ENOMEM);
}

int input_open_standard(struct input *input, bool course_style)
{
    const int err = open_descriptor(input, STDIN_FILENO);
    if (err || !isatty(STDIN_FILENO))
        return err;

    /* The plain prompt stays out of redirected results. The course's is one of them. */
    if (isatty(STDOUT_FILENO))
        input->terminal = stdout;
    else if (!course_style && isatty(STDERR_FILENO))
        input->terminal = stderr;
    return 0;
}

int input_open_script(struct input *input, const char *path)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return sf_fail_system("%s", path);

    struct stat info;
    const int err = fstat(fd, &info) == 0 && S_ISDIR(info.st_mode)
                        ? sf_fail(EISDIR, "%s: %s", path, strerror(EISDIR))
                        : open_descriptor(input, fd);
    if (err)
        close(fd);
    return err;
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
