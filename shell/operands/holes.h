/* Finds the holes in a file, so that a copy need not fill them with zeros. */
#ifndef SF_SHELL_OPERANDS_HOLES_H
#define SF_SHELL_OPERANDS_HOLES_H

#include "shell/operands/host_file.h"
#include "shell/operands/operand.h"

bool has_holes(const struct stat *info);

/* Each moves *offset past any hole, and returns how many bytes of data start
 * there, up to `most`. At the end of the file that is 0. */
ssize_t host_skip_hole(const struct host_file *file, uint64_t *offset, size_t most);
ssize_t operand_skip_hole(const struct operand *operand, uint64_t *offset, size_t most);

#endif
