/* Takes a copy of what a command prints.
 *
 * Commands write to descriptor 1 as well as through stdio, so while one runs
 * that descriptor is a temporary file. Its bytes are then passed on. */
#ifndef SF_SHELL_RECORDER_CAPTURE_H
#define SF_SHELL_RECORDER_CAPTURE_H

#include <stdint.h>
#include <stdio.h>

struct capture {
    FILE *file;
    int real_output; /* a copy of descriptor 1 as it was */
};

int capture_open(struct capture *capture);
void capture_close(struct capture *capture);

int capture_begin(const struct capture *capture);

/* Sends what has been printed to the real output. Its first `room` bytes are
 * copied to `kept`, and *length says how many there were in all. */
int capture_pass_on(const struct capture *capture, char *kept, size_t room, uint64_t *length);

int capture_end(const struct capture *capture);

#endif
