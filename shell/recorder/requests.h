/* The block requests of each command, and what they did to the disk, as JSON. */
#ifndef SF_SHELL_RECORDER_REQUESTS_H
#define SF_SHELL_RECORDER_REQUESTS_H

#include "shell/recorder/events.h"
#include "shell/recorder/mirror.h"

struct requests {
    struct event_log log;
    struct mirror mirror;
    char stop_reason[256]; /* why no more are recorded; empty until then */
};

/* It cannot fail: trouble only stops the recording of requests. */
void requests_init(struct requests *requests, const struct shell *shell, uint64_t nblocks);
void requests_destroy(struct requests *requests);

/* Records no more, and keeps the sentence of `err` as the reason. */
void requests_stop(struct requests *requests, int err);

/* Adds members to a command's open object, for the requests since the last call.
 * `mounted_as` is the format that is mounted, or NULL. */
void requests_print(struct requests *requests, const char *mounted_as, FILE *out);

#endif
