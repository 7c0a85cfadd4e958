#include "tools/mount/loop.h"

#include "base/error.h"
#include "base/thread.h"
#include "base/util.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static _Thread_local struct mount_loop *led_by_this_thread;

void mount_step_aside(void)
{
    if (led_by_this_thread)
        pthread_mutex_unlock(&led_by_this_thread->lead);
    led_by_this_thread = NULL;
}

static void end(struct mount_loop *loop)
{
    atomic_store(&loop->ended, true);
    eventfd_write(loop->ended_fd, 1); /* fails only when its count is about to overflow */
}

struct inbox {
    struct fuse_session *session;
    struct fuse_buf *request;
};

static int look(void *context)
{
    const struct inbox *inbox = context;
    return fuse_session_receive_buf(inbox->session, inbox->request);
}

/* Returns the request's size, 0 at the end, or a negative errno. */
static int receive(struct mount_loop *loop, struct fuse_buf *request)
{
    struct pollfd events[] = {{.fd = fuse_session_fd(loop->session), .events = POLLIN},
                              {.fd = loop->ended_fd, .events = POLLIN}};
    struct inbox inbox = {loop->session, request};
    int size = look(&inbox);
    if (size == -EAGAIN)
        size = busy_poll(&loop->polling, look, &inbox);
    while (size == -EAGAIN || size == -EINTR) {
        if (poll(events, SF_LENGTH(events), -1) < 0 && errno != EINTR)
            return -errno;
        size = events[1].revents ? 0 : look(&inbox);
    }
    return size;
}

static void *work(void *context)
{
    struct mount_loop *loop = context;
    struct fuse_buf request = {0};
    for (;;) {
        if (!led_by_this_thread)
            pthread_mutex_lock(&loop->lead);
        led_by_this_thread = loop;
        const int size = atomic_load(&loop->ended) ? 0 : receive(loop, &request);
        if (size < 0)
            loop->errnum = -size;
        if (size <= 0)
            break;
        fuse_session_process_buf(loop->session, &request);
    }
    end(loop);
    mount_step_aside();
    free(request.mem);
    return NULL;
}

int mount_loop_start(struct mount_loop *loop, struct fuse_session *session)
{
    *loop = (struct mount_loop){.session = session, .lead = PTHREAD_MUTEX_INITIALIZER};
    if (fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK) != 0)
        return sf_fail_system("/dev/fuse");
    loop->ended_fd = eventfd(0, EFD_CLOEXEC);
    if (loop->ended_fd < 0)
        return sf_fail_system("eventfd");
    for (; loop->nthreads < MOUNT_THREADS; loop->nthreads++) {
        const int err = sf_thread_start(&loop->threads[loop->nthreads], work, loop);
        if (err) {
            mount_loop_stop(loop);
            return err;
        }
    }
    return 0;
}

int mount_loop_stop(struct mount_loop *loop)
{
    end(loop);
    for (size_t i = 0; i < loop->nthreads; i++)
        pthread_join(loop->threads[i], NULL);
    close(loop->ended_fd);
    return loop->errnum ? sf_fail(loop->errnum, "/dev/fuse: %s", strerror(loop->errnum)) : 0;
}
