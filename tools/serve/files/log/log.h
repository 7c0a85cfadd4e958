/* The file server's log: a line for each operation, as a time and KEY=value words.
 *
 * No value holds a blank or a control character, so a name can forge neither
 * a word nor a line. Calls come from any thread, and with no log do nothing. */
#ifndef SF_TOOLS_SERVE_FILES_LOG_LOG_H
#define SF_TOOLS_SERVE_FILES_LOG_LOG_H

#include "base/error.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

/* For what no worker does, and for a client that has not said who it is. */
#define FILES_NO_WORKER UINT_MAX
#define FILES_NO_USER ((uid_t)-1)

/* Two paths, of which every byte may take four. */
enum { FILES_LOG_LONGEST_LINE = 10 * PATH_MAX };

struct files_log;

struct files_record {
    const char *operation;
    unsigned worker;
    uint64_t client; /* or 0 */
    uid_t user;
    int err;
    const uint64_t *bytes; /* this and the rest may be NULL */
    const char *path;
    const char *new_path;
};

/* Appends to the file. An empty path gives no log. */
int files_log_open(const char *path, struct files_log **log);

/* Fails if any line was lost. */
int files_log_close(struct files_log *log);

void files_log_flush(struct files_log *log);
void files_log_record(struct files_log *log, const struct files_record *record);

/* A line about the server itself, with words of its own. */
void files_log_event(struct files_log *log, const char *operation, const char *format, ...)
    SF_PRINTF(3, 4);

#endif
