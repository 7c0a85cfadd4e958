/* What the Tab key offers: commands, formats, and paths in the image or on the
 * host, as each command's entry in the table says. */
#ifndef SF_SHELL_REPL_COMPLETE_H
#define SF_SHELL_REPL_COMPLETE_H

#include "shell/repl/shell.h"

/* Has readline complete this shell's commands and their arguments. */
void complete_for(struct shell *shell);

#endif
