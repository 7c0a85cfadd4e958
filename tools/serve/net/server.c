/* A server's life: its address, its workers, new clients, and signals. */
#include "tools/serve/net/server.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/escape.h"
#include "base/io.h"
#include "base/socket.h"
#include "base/thread.h"
#include "base/util.h"
#include "tools/serve/net/connection.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SPARE_FDS = 32,     /* clients leave these for the image, the log and the like */
    MAX_GROUPS = 65536, /* the kernel's own limit */
    RECHECK_MS = 20,    /* between looks at what raises no event */
};

struct serve {
    struct sf_address address;
    int listener; /* -1 after SIGHUP */
    int signals;
    struct serve_pool pool;
    void *context;

    unsigned worker_count, workers_running;
    struct serve_worker workers[SERVE_MAX_WORKERS];

    uint64_t clients_seen;
    size_t slot_limit, slots_ready;
    struct serve_connection slots[SERVE_MAX_CONNECTIONS];
    gid_t groups[MAX_GROUPS];
};

/* ---- Opening and closing ---- */

static int catch_signals(struct serve *server)
{
    sigset_t stoppers;
    sigemptyset(&stoppers);
    sigaddset(&stoppers, SIGINT);
    sigaddset(&stoppers, SIGQUIT);
    sigaddset(&stoppers, SIGTERM);
    sigaddset(&stoppers, SIGHUP);
    if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || sigprocmask(SIG_BLOCK, &stoppers, NULL) ||
        (server->signals = signalfd(-1, &stoppers, SFD_CLOEXEC | SFD_NONBLOCK)) < 0)
        return sf_fail_system("cannot catch signals");
    return 0;
}

static int make_pool(struct serve_pool *pool)
{
    struct epoll_event stopping = {EPOLLIN, {.ptr = NULL}};
    if ((pool->epoll = epoll_create1(EPOLL_CLOEXEC)) < 0 ||
        (pool->stop = eventfd(0, EFD_CLOEXEC)) < 0 ||
        epoll_ctl(pool->epoll, EPOLL_CTL_ADD, pool->stop, &stopping))
        return sf_fail_system("cannot set up epoll");
    return 0;
}

/* Takes all the descriptors that the host allows, and says how many clients fit. */
static size_t count_slots(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit))
        return SERVE_MAX_CONNECTIONS;
    const struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    if (setrlimit(RLIMIT_NOFILE, &raised) == 0)
        limit = raised;
    return sf_min(SERVE_MAX_CONNECTIONS, sf_max(limit.rlim_cur, SPARE_FDS + 1) - SPARE_FDS);
}

static int start_listening(struct serve *server, const struct serve_settings *settings)
{
    const int err = sf_address_parse(settings->listen, &server->address);
    if (err)
        return err;

    /* A chmod afterwards could be led elsewhere, in a directory that others write. */
    const mode_t mask = umask(0);
    umask(settings->any_user ? S_IXUSR | S_IXGRP | S_IXOTH : mask);
    server->listener = sf_socket_listen(&server->address, settings->is_public);
    umask(mask);
    return server->listener < 0 ? server->listener : 0;
}

static void stop_listening(struct serve *server)
{
    if (server->listener < 0)
        return;
    if (server->address.is_unix)
        unlink(server->address.name);
    close(server->listener);
    server->listener = -1;
}

int serve_open(const struct serve_settings *settings, struct serve **server)
{
    if (settings->workers < 1 || settings->workers > SERVE_MAX_WORKERS)
        return sf_fail(EINVAL, "a server has 1 to %d workers", SERVE_MAX_WORKERS);
    struct serve *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    made->listener = made->signals = made->pool.epoll = made->pool.stop = -1;
    made->worker_count = settings->workers;
    made->slot_limit = count_slots();

    int err = catch_signals(made);
    if (!err)
        err = make_pool(&made->pool);
    if (!err)
        err = start_listening(made, settings);
    if (err) {
        serve_close(made);
        return err;
    }
    *server = made;
    return 0;
}

void serve_close(struct serve *server)
{
    if (!server)
        return;
    stop_listening(server);
    const int fds[] = {server->signals, server->pool.epoll, server->pool.stop};
    for (size_t i = 0; i < SF_LENGTH(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
    free(server);
}

/* ---- Workers ---- */

struct inbox {
    int epoll;
    struct epoll_event event; /* one at a time, so that none waits behind a slow request */
};

static int take_event(struct inbox *inbox, int timeout_ms)
{
    const int count = epoll_wait(inbox->epoll, &inbox->event, 1, timeout_ms);
    if (count > 0)
        return 0;
    return count == 0 || errno == EINTR ? -EAGAIN : -errno;
}

static int look(void *inbox)
{
    return take_event(inbox, 0);
}

static int await_event(struct serve_pool *pool, struct inbox *inbox)
{
    int err = -EAGAIN;
    if (!atomic_exchange(&pool->has_poller, true)) {
        err = busy_poll(&pool->polling, look, inbox);
        atomic_store(&pool->has_poller, false);
    }
    while (err == -EAGAIN)
        err = take_event(inbox, -1);
    return err;
}

static void *work(void *argument)
{
    struct serve_worker *worker = argument;
    struct inbox inbox = {.epoll = worker->pool->epoll};
    while (await_event(worker->pool, &inbox) == 0 && inbox.event.data.ptr)
        serve_connection_work(inbox.event.data.ptr, worker, inbox.event.events);
    return NULL;
}

static int start_workers(struct serve *server)
{
    while (server->workers_running < server->worker_count) {
        struct serve_worker *worker = &server->workers[server->workers_running];
        *worker = (struct serve_worker){
            .pool = &server->pool,
            .number = server->workers_running,
            .replies = sf_io_buffer_new(SERVE_BATCH + server->pool.protocol->max_message)};
        if (!worker->replies)
            return sf_fail_plain(ENOMEM);
        const int err = sf_thread_start(&worker->thread, work, worker);
        if (err) {
            sf_io_buffer_free(worker->replies);
            return err;
        }
        server->workers_running++;
    }
    return 0;
}

static int stop_workers(struct serve *server)
{
    if (eventfd_write(server->pool.stop, 1))
        return sf_fail_system("cannot stop the workers");
    while (server->workers_running) {
        struct serve_worker *worker = &server->workers[--server->workers_running];
        pthread_join(worker->thread, NULL);
        sf_io_buffer_free(worker->replies);
    }
    while (server->slots_ready)
        serve_connection_destroy(&server->slots[--server->slots_ready]);
    return 0;
}

/* ---- New clients ---- */

static struct serve_connection *free_slot(struct serve *server)
{
    for (size_t i = 0; i < server->slots_ready; i++)
        if (!atomic_load(&server->slots[i].taken))
            return &server->slots[i];
    if (server->slots_ready == server->slot_limit)
        return NULL;
    serve_connection_init(&server->slots[server->slots_ready], &server->pool);
    return &server->slots[server->slots_ready++];
}

static bool identify(struct serve *server, int fd, struct serve_peer *peer)
{
    *peer = (struct serve_peer){
        ++server->clients_seen, server->address.is_unix, (uid_t)-1, (gid_t)-1, server->groups, 0};
    if (!peer->is_unix)
        return true;

    struct ucred who;
    socklen_t who_size = sizeof who, groups_size = sizeof server->groups;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &who, &who_size))
        return false;
    peer->uid = who.uid;
    peer->gid = who.gid;
    /* An old kernel does not tell; the user then has only the one group. */
    if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, server->groups, &groups_size) == 0)
        peer->ngroups = groups_size / sizeof(gid_t);
    return true;
}

static bool tune(const struct serve *server, int fd)
{
    if (!server->address.is_unix)
        return sf_socket_tune(fd) == 0;
    /* Room for a whole reply saves keeping a copy. The host may grant less. */
    const int room = (int)(SERVE_BATCH + server->pool.protocol->max_message);
    return setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &room, sizeof room) == 0;
}

/* Returns whether a client was waiting. */
static bool admit(struct serve *server)
{
    const int fd = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd < 0) {
        /* Short of descriptors or memory, the client stays queued: do not spin. */
        if (errno != EAGAIN && errno != ECONNABORTED)
            sf_sleep_us(RECHECK_MS * 1000);
        return false;
    }
    struct serve_peer peer;
    struct serve_connection *slot = free_slot(server);
    if (slot && identify(server, fd, &peer) && tune(server, fd))
        serve_connection_start(slot, fd, &peer, server->context);
    else
        close(fd);
    return true;
}

/* ---- The main thread ---- */

/* Ticks if that is due, and returns the milliseconds to the next, or -1. */
static int tick(const struct serve *server, uint64_t *due_ns)
{
    const struct serve_protocol *protocol = server->pool.protocol;
    if (!protocol->tick)
        return -1;
    const uint64_t now = sf_now_ns();
    if (now >= *due_ns) {
        protocol->tick(server->context);
        *due_ns = now + (uint64_t)protocol->tick_ms * SF_NS_PER_MS;
    }
    return (int)sf_ceil_div(*due_ns - now, SF_NS_PER_MS);
}

/* Returns whether a signal says to stop at once. */
static bool obey_signal(struct serve *server)
{
    struct signalfd_siginfo caught;
    if (read(server->signals, &caught, sizeof caught) != sizeof caught)
        return false;
    if (caught.ssi_signo != SIGHUP)
        return true;

    /* Those in the queue have connected, as far as they can tell. */
    for (int queued = 0; queued < SOMAXCONN && server->listener >= 0 && admit(server); queued++)
        continue;
    stop_listening(server);
    return false;
}

static int attend(struct serve *server)
{
    uint64_t tick_due_ns = 0;
    while (server->listener >= 0 || atomic_load(&server->pool.connections)) {
        const int next_tick_ms = tick(server, &tick_due_ns);
        struct pollfd watched[] = {{server->signals, POLLIN, 0}, {server->listener, POLLIN, 0}};
        if (poll(watched, 2, server->listener < 0 ? RECHECK_MS : next_tick_ms) < 0 &&
            errno != EINTR)
            return sf_fail_system("cannot wait for clients");
        if (watched[1].revents)
            admit(server);
        if (watched[0].revents && obey_signal(server))
            break;
    }
    return 0;
}

static int announce(const struct sf_address *address)
{
    fputs("listening on ", stdout);
    sf_put_visible(stdout, address->text, strlen(address->text));
    putchar('\n');
    return fflush(stdout) ? sf_fail_system("cannot print the address") : 0;
}

int serve_run(struct serve *server, const struct serve_protocol *protocol, void *context)
{
    server->pool.protocol = protocol;
    server->context = context;
    int err = start_workers(server);
    if (!err)
        err = announce(&server->address);
    if (!err)
        err = attend(server);
    stop_listening(server);
    const int stop_err = stop_workers(server);
    return err ? err : stop_err;
}
