/* Copies the shell's image into memory, unseen by its counters and its trace. */
#ifndef SF_SHELL_OPERANDS_IMAGE_COPY_H
#define SF_SHELL_OPERANDS_IMAGE_COPY_H

#include "device/device.h"
#include "shell/repl/shell.h"

/* The image must not be open yet. A missing one is `nblocks` of zeros, and is not
 * created. Fails with EFBIG for one of more than `most_blocks`. */
int image_copy(const struct shell *shell, uint64_t nblocks, uint64_t most_blocks,
               struct sf_device **copy);

#endif
