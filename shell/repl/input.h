/* Where the commands come from: a terminal, a pipe, a script, or -c. */
#ifndef SF_SHELL_REPL_INPUT_H
#define SF_SHELL_REPL_INPUT_H

#include "shell/repl/shell.h"

enum { LONGEST_LINE = 64 * 1024 };

struct input {
    struct sf_lines *lines; /* NULL on a terminal */
    int fd;                 /* -1 for text in memory */
    bool semicolons;        /* they separate commands */
    FILE *terminal;         /* where a person who is typing looks, or NULL */
    char *typed;            /* their last line */
};

int input_open_standard(struct input *input, bool course_style);
int input_open_script(struct input *input, const char *path);
int input_open_text(struct input *input, const char *text, size_t size, bool semicolons);
void input_close(struct input *input);

/* Prompts, then gives the next line of shell->input as sf_lines_next does, and
 * sets shell->line. */
int input_next(struct shell *shell, char **line, size_t *length);

#endif
