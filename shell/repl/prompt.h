/* Asks for the next line: from a person, with line editing if readline is built
 * in, or from a script. */
#ifndef SF_SHELL_REPL_PROMPT_H
#define SF_SHELL_REPL_PROMPT_H

#include "shell/repl/shell.h"

/* Gives the next line of shell->input as sf_lines_next does, and sets shell->line.
 * At a terminal, Ctrl-C only drops the line that is being typed. */
int prompt_for_line(struct shell *shell, char **line, size_t *length);

#endif
