/* Starting a program set apart from this one. Only a process with one thread may. */
#ifndef SF_HOST_PROCESS_H
#define SF_HOST_PROCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum { SF_HOST_STREAMS = 3 };

struct sf_host_launch {
    char *const *argv; /* its first word is the program's path */
    char *const *environment;
    const char *directory;
    int streams[SF_HOST_STREAMS]; /* its standard ones, none below 3; it gets no other file */
    uint64_t file_size;           /* the most that it may write to any one file */
};

/* Starts it in a new session, with default signals and no core dumps. Returns its id, or -1. */
pid_t sf_host_spawn(const struct sf_host_launch *launch);

/* A descriptor from which these bytes can be read, and through which they cannot be changed.
 * It may take a file in `directory` for a moment. Returns -1 on failure. */
int sf_host_open_sealed(const void *bytes, size_t length, const char *directory);

/* The path of the running program, which the caller frees; or NULL. */
char *sf_host_own_path(void);

/* Whether bubblewrap's namespaces exist on this system. */
bool sf_host_has_namespaces(void);

#endif
