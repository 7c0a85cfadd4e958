/* A disk server's bytes, to a bds:// device that opens, reads and writes. */
#include "base/socket.h"
#include "base/util.h"
#include "device/remote.h"
#include "tests/fuzz/fuzz.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PATIENCE_MS = 20000, MOST_MOVED = 40 };

struct server {
    int listener;
    struct iovec replies;
};

/* Serves one client, and refuses its attempts to come back. */
static void *serve(void *argument)
{
    struct server *server = argument;
    poll(&(struct pollfd){server->listener, POLLIN, 0}, 1, PATIENCE_MS);
    const int fd = accept(server->listener, NULL, NULL);
    close(server->listener);
    sf_socket_send(fd, &server->replies, 1);
    shutdown(fd, SHUT_WR);
    char requests[1024];
    while (recv(fd, requests, sizeof requests, 0) > 0)
        continue;
    close(fd);
    return NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sf_address address;
    pthread_t thread;
    if (sf_address_unix("socket", &address))
        abort();
    struct server server = {sf_socket_listen(&address, false), sf_part(data, sf_min(size, 100000))};
    if (server.listener < 0 || pthread_create(&thread, NULL, serve, &server))
        abort();

    struct sf_device *device;
    if (sf_remote_device_open("bds://./socket", false, PATIENCE_MS, &device) == 0) {
        uint8_t bytes[MOST_MOVED] = {0};
        const size_t length = sf_min(device->size, sizeof bytes);
        sf_device_read(device, device->size - length, bytes, length, 0);
        sf_device_write(device, 1, bytes, length - 1, 0);
        device->ops->close(device);
    }
    pthread_join(thread, NULL);
    unlink(address.name);
    return 0;
}
