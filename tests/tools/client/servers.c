#include "tests/tools/client/servers.h"

#include "base/clock.h"
#include "base/socket.h"
#include "tests/support/test.h"

#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t server;
static char here[PATH_MAX], address[3 * PATH_MAX];

void server_signal(int signal)
{
    CHECK_OK(kill(server, signal));
    CHECK_EQ(waitpid(server, NULL, WUNTRACED), server);
    if (signal == SIGKILL)
        server = 0;
}

static void await_socket(void)
{
    struct sf_address socket;
    CHECK_OK(sf_address_unix("server", &socket));
    int fd;
    while ((fd = sf_socket_connect(&socket, 0)) < 0) {
        if (waitpid(server, NULL, WNOHANG)) {
            server = 0;
            test_shell("cat server.log");
            FAIL("the server did not start");
        }
        sf_sleep_us(2000);
    }
    close(fd);
}

static const char *start(const char *command, bool names_export)
{
    if (server)
        server_signal(SIGKILL);
    CHECK(getcwd(here, sizeof here));
    unlink("server");

    server = fork();
    CHECK(server >= 0);
    if (server == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
        _exit(127);
    }
    await_socket();
    const int length = snprintf(address, sizeof address, "9p+unix://%s/server", here);
    if (names_export)
        snprintf(address + length, sizeof address - (size_t)length, "?aname=%s/export", here);
    return address;
}

const char *server_start_diod(void)
{
    if (test_shell("command -v diod >/dev/null")) {
        test_skip("diod is not installed");
        return NULL;
    }
    return start("rm -rf export && mkdir export && exec diod -f -n -N -c /dev/null -L stderr "
                 "-l \"$PWD/server\" -e \"$PWD/export\" >server.log 2>&1",
                 true);
}

const char *server_start_image(const char *format)
{
    char command[256];
    snprintf(command, sizeof command,
             "rm -f image && truncate -s 32M image && "
             "exec sf-serve files image --format %s --listen ./server >server.log 2>&1",
             format);
    return start(command, false);
}

const char *server_start_store(const char *config)
{
    FILE *file = fopen("config", "w");
    CHECK(file && fputs(config, file) >= 0 && fclose(file) == 0);
    return start("exec sf-serve files --config config --listen ./server >server.log 2>&1", false);
}

void server_stop(void)
{
    int status;
    CHECK_OK(kill(server, SIGTERM));
    CHECK_EQ(waitpid(server, &status, 0), server);
    server = 0;
    if (status)
        test_shell("tail -n 40 server.log");
    CHECK_EQ(status, 0);
}
