/* Where the commands come from: a terminal, a pipe, a script, or -c. */
#ifndef SF_SHELL_REPL_INPUT_H
#define SF_SHELL_REPL_INPUT_H

#include "shell/repl/shell.h"

enum { LONGEST_LINE = 64 * 1024 };

struct input {
    struct sf_lines *lines;
    int fd;          /* -1 for text in memory */
    bool semicolons; /* they separate commands */
    FILE *terminal;  /* where a person who is typing looks, or NULL */
    char *typed;     /* their last line, if the line editor read it */
};

int input_open_standard(struct input *input, bool course_style);
int input_open_script(struct input *input, const char *path);
int input_open_text(struct input *input, const char *text, size_t size, bool semicolons);
void input_close(struct input *input);

/* Whether the commands themselves come from standard input. */
bool shell_reads_standard_input(const struct shell *shell);

#endif
