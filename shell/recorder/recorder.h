/* --html: records a run, and writes the page that steps through it.
 * shell/views/run_model.js says what the record holds. */
#ifndef SF_SHELL_RECORDER_RECORDER_H
#define SF_SHELL_RECORDER_RECORDER_H

#include "shell/repl/shell.h"

struct recorder;

/* Call it before the image is opened. It becomes the shell's observer. */
int recorder_new(struct shell *shell, uint64_t nblocks, struct recorder **recorder);

/* Call it once the image is open. It opens the page's file, but changes nothing in it. */
int recorder_start(struct recorder *recorder, const char *path);

/* Call it once the image is closed. */
int recorder_write_page(struct recorder *recorder);

void recorder_free(struct recorder *recorder);

#endif
