/* A bulk copy to and from bds://, pipelined and one request at a time. */
#include "bench/support/bench.h"
#include "device/remote.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SECTOR = 256, TOTAL = 2 << 20, RUN = 14 * 4096, PAIRS = 5, PATIENCE_MS = 60000 };

static char written[TOTAL], seen[TOTAL];

/* A call for a single sector is a single request, whose reply it waits for. */
static double copy_rate(struct sf_device *device, size_t step)
{
    memset(seen, 0, TOTAL);
    const double start = bench_seconds();
    for (size_t at = 0; at + step <= TOTAL; at += step)
        BENCH_MUST(!sf_device_write(device, at, written + at, step, 0));
    for (size_t at = 0; at + step <= TOTAL; at += step)
        BENCH_MUST(!sf_device_read(device, at, seen + at, step, 0));
    const double seconds = bench_seconds() - start;
    const size_t moved = TOTAL - TOTAL % step;
    BENCH_MUST(memcmp(written, seen, moved) == 0);
    return 2.0 * (double)moved / (1 << 20) / seconds;
}

static double pipelined(void *device)
{
    return copy_rate(device, RUN);
}

static double one_at_a_time(void *device)
{
    return copy_rate(device, SECTOR);
}

static pid_t start_server(char *address)
{
    int output[2];
    BENCH_MUST(!pipe(output));
    const pid_t server = fork();
    if (server == 0 && !prctl(PR_SET_PDEATHSIG, SIGKILL) && dup2(output[1], STDOUT_FILENO) >= 0)
        execlp("sf-serve", "sf-serve", "disk", "image", "--geometry", "128x64", "--listen", ":0",
               NULL);
    BENCH_MUST(server > 0);
    close(output[1]);
    FILE *said = fdopen(output[0], "r");
    BENCH_MUST(said && fscanf(said, "listening on %31s", address) == 1);
    fclose(said);
    return server;
}

int main(void)
{
    char uri[64] = "bds://";
    const pid_t server = start_server(uri + strlen(uri));
    for (size_t i = 0; i < TOTAL; i++)
        written[i] = (char)(i % 251);

    struct sf_device *device;
    BENCH_MUST(!sf_remote_device_open(uri, false, PATIENCE_MS, &device));
    bench_compare("bds:// bulk copy, pipelined / not (MiB/s)", pipelined, one_at_a_time, device,
                  PAIRS, BENCH_AT_LEAST, 5);
    BENCH_MUST(!device->ops->close(device));
    BENCH_MUST(!kill(server, SIGTERM) && waitpid(server, NULL, 0) == server);
    return 0;
}
