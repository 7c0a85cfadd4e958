/* Modes as chmod(1) takes them: octal, or clauses such as u+x,go-w. */
#ifndef SF_SHELL_OPERANDS_MODE_H
#define SF_SHELL_OPERANDS_MODE_H

#include <sys/types.h>

/* Changes the permission bits of *mode as `text` says. Returns 0 or -EINVAL. */
int mode_apply(const char *text, mode_t *mode);

#endif
