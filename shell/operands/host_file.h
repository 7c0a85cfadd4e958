/* Files on the host, which copies read and write. A failure names the file. */
#ifndef SF_SHELL_OPERANDS_HOST_FILE_H
#define SF_SHELL_OPERANDS_HOST_FILE_H

#include "shell/repl/shell.h"

struct host_file {
    const char *path;
    int fd;
    struct stat info;
    bool is_output; /* it is the shell's own standard output or error */
};

/* Opens anything that can be read but a directory. */
int host_open_source(struct host_file *file, const char *path);

/* Opens or creates a file to write, but does not empty it, and refuses the image. */
int host_open_target(struct host_file *file, const struct shell *shell, const char *path);

/* Standard output as a target, after what has been printed so far. */
struct host_file host_output(void);

/* Whether a target has a size and offsets of its own, unlike a pipe or a device. */
bool host_is_plain(const struct host_file *file);

/* Sets a plain target's size, and goes to that offset. Does nothing to others. */
int host_resize(const struct host_file *file, uint64_t size);

/* Both give up when a signal ends the shell. A read is short only at the end. */
ssize_t host_read(const struct host_file *file, void *data, size_t length);
int host_write(const struct host_file *file, const void *data, size_t length);

/* Returns `err`, or if that is 0 the error of closing. */
int host_close(const struct host_file *file, int err);

#endif
