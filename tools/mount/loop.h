/* The threads that take the kernel's requests.
 *
 * Most requests cost far less than waking a thread, and a program sends its
 * next as soon as it has an answer. So one thread leads: it answers them itself,
 * and busy-polls a moment for the next. Before long work it steps aside, and
 * another takes the lead. */
#ifndef SF_TOOLS_MOUNT_LOOP_H
#define SF_TOOLS_MOUNT_LOOP_H

#include "tools/common/busy_poll.h"
#include "tools/mount/mount.h"

enum { MOUNT_THREADS = 8 };

struct mount_loop {
    struct fuse_session *session;
    int ended_fd; /* readable once the threads are ending, asked to or not */
    atomic_bool ended;
    pthread_t threads[MOUNT_THREADS];
    size_t nthreads;

    pthread_mutex_t lead; /* and what only the leader uses: */
    struct busy_poll polling;
    int errnum;
};

int mount_loop_start(struct mount_loop *loop, struct fuse_session *session);

/* Lets the requests under way finish. Returns the error that ended the loop, if one did. */
int mount_loop_stop(struct mount_loop *loop);

/* For a handler that is about to take long, or to wait. */
void mount_step_aside(void);

#endif
