#include "tests/tools/serve/wire.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/io.h"
#include "base/socket.h"
#include "tools/common/cli.h"
#include "tools/serve/files/command.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 60000, POLL_US = 2000, SCRATCH_FID = 1000000, MOST_WORDS = 32 };

static pid_t server;
static struct sf_address address;

/* ---- The server ---- */

const char *wire_file_text(const char *path)
{
    static char text[1 << 16];
    const int fd = open(path, O_RDONLY);
    const ssize_t length = fd < 0 ? 0 : sf_read_fully(fd, text, sizeof text - 1);
    if (fd >= 0)
        close(fd);
    text[length < 0 ? 0 : length] = '\0';
    return text;
}

static _Noreturn void be_server(char *line)
{
    char *argv[MOST_WORDS] = {0};
    int argc = 0;
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " "))
        argv[argc++] = word;
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) || !freopen("server.out", "w", stdout))
        _exit(1);
    cli_set_program("sf-serve");
    exit(cli_finish(serve_files(argc, argv)));
}

void wire_start_server(const char *words, const char *config)
{
    if (server) {
        kill(server, SIGKILL);
        waitpid(server, NULL, 0);
    }
    CHECK_OK(test_shell("rm -f server.out image log; printf '%s' >config", config ? config : ""));
    char line[512];
    snprintf(line, sizeof line, "files %s %s", words, config ? "--config config" : "");
    server = fork();
    CHECK(server >= 0);
    if (!server)
        be_server(line);

    char where[SF_HOST_SIZE];
    while (sscanf(wire_file_text("server.out"), "listening on %255[^\n]", where) != 1) {
        if (waitpid(server, NULL, WNOHANG)) {
            server = 0;
            FAIL("the server did not start");
        }
        sf_sleep_us(POLL_US);
    }
    CHECK_OK(sf_address_parse(where, &address));
}

void wire_stop_server(void)
{
    int status;
    CHECK_OK(kill(server, SIGTERM));
    CHECK_EQ(waitpid(server, &status, 0), server);
    server = 0;
    CHECK_EQ(status, 0);
}

/* ---- Messages ---- */

struct wire *wire_dial(uid_t uid)
{
    const uid_t own_uid = geteuid();
    const gid_t own_gid = getegid();
    if (uid != own_uid)
        CHECK(!setegid(uid) && !seteuid(uid));
    const int fd = sf_socket_connect(&address, PATIENCE_MS);
    CHECK(!seteuid(own_uid) && !setegid(own_gid));
    CHECK(fd >= 0);

    struct wire *wire = calloc(1, sizeof *wire);
    CHECK(wire);
    wire->fd = fd;
    return wire;
}

struct wire *wire_attach(uid_t uid)
{
    struct wire *wire = wire_dial(uid);
    CHECK_OK(wire_version(wire));
    CHECK_OK(wire_attach_as(wire, WIRE_ROOT, SF_9P_NO_FID, uid));
    return wire;
}

void wire_close(struct wire *wire)
{
    close(wire->fd);
    free(wire);
}

static uint8_t *put_number(uint8_t *end, uint64_t value, int bytes)
{
    for (int i = 0; i < bytes; i++)
        *end++ = (uint8_t)(value >> 8 * i);
    return end;
}

uint16_t wire_send(struct wire *wire, uint8_t type, const char *fields, ...)
{
    static uint8_t message[2 * WIRE_MSIZE];
    wire->last_tag = (wire->last_tag + 1) % SF_9P_NO_TAG;
    uint8_t *end = put_number(put_number(message + 4, type, 1), wire->last_tag, 2);
    va_list arguments;
    va_start(arguments, fields);
    for (; *fields; fields++) {
        if (*fields == 's' || *fields == 'd') {
            const char *bytes = va_arg(arguments, const char *);
            const size_t length = *fields == 's' ? strlen(bytes) : va_arg(arguments, size_t);
            end = mempcpy(put_number(end, length, *fields == 's' ? 2 : 4), bytes, length);
        } else if (*fields == '8') {
            end = put_number(end, va_arg(arguments, uint64_t), 8);
        } else {
            end = put_number(end, va_arg(arguments, unsigned), *fields - '0');
        }
    }
    va_end(arguments);
    put_number(message, end - message, 4);
    CHECK_OK(sf_socket_send(wire->fd, &(struct iovec){message, end - message}, 1));
    return wire->last_tag;
}

int wire_receive(struct wire *wire)
{
    uint8_t header[SF_9P_HEADER_SIZE];
    const int err = sf_socket_receive(wire->fd, header, sizeof header);
    if (err == -ECONNRESET)
        return -EPIPE;
    CHECK_OK(err);
    wire->tag = sf_get_le16(header + 5);
    wire->length = sf_get_le32(header) - sizeof header;
    CHECK(wire->length < sizeof wire->body);
    if (wire->length)
        CHECK_OK(sf_socket_receive(wire->fd, wire->body, wire->length));
    wire->body[wire->length] = '\0';
    return header[4] == SF_9P_RLERROR ? -(int)sf_get_le32(wire->body) : 0;
}

void wire_expect_silence(struct wire *wire)
{
    CHECK_OK(wire_ask(wire, SF_9P_TSTATFS, "4", WIRE_ROOT));
    CHECK_EQ(wire->tag, wire->last_tag);
}

/* ---- Usual requests ---- */

int wire_version(struct wire *wire)
{
    return wire_ask(wire, SF_9P_TVERSION, "4s", WIRE_MSIZE, "9P2000.L");
}

int wire_attach_as(struct wire *wire, int fid, uint32_t afid, uint32_t uid)
{
    return wire_ask(wire, SF_9P_TATTACH, "44ss4", fid, afid, "", "/", uid);
}

int wire_walk(struct wire *wire, int fid, const char *path)
{
    char names[1024];
    snprintf(names, sizeof names, "%s", path);
    CHECK_OK(wire_ask(wire, SF_9P_TWALK, "442", WIRE_ROOT, fid, 0));
    int err = 0;
    for (const char *name = strtok(names, "/"); name && !err; name = strtok(NULL, "/"))
        err = wire_ask(wire, SF_9P_TWALK, "442s", fid, fid, 1, name);
    if (err)
        CHECK_OK(wire_clunk(wire, fid));
    return err;
}

int wire_open(struct wire *wire, int fid, const char *path, int flags)
{
    int err = wire_walk(wire, fid, path);
    if (!err && (err = wire_ask(wire, SF_9P_TLOPEN, "44", fid, flags)))
        CHECK_OK(wire_clunk(wire, fid));
    return err;
}

int wire_create(struct wire *wire, int fid, const char *name, int mode)
{
    CHECK_OK(wire_walk(wire, fid, ""));
    const int err = wire_ask(wire, SF_9P_TLCREATE, "4s444", fid, name, O_RDWR, mode, SF_9P_NO_UID);
    if (err)
        CHECK_OK(wire_clunk(wire, fid));
    return err;
}

int wire_write(struct wire *wire, int fid, uint64_t offset, const char *text)
{
    const int err = wire_ask(wire, SF_9P_TWRITE, "48d", fid, offset, text, strlen(text));
    if (!err)
        CHECK_EQ(sf_get_le32(wire->body), strlen(text));
    return err;
}

int wire_clunk(struct wire *wire, int fid)
{
    return wire_ask(wire, SF_9P_TCLUNK, "4", fid);
}

int wire_put(struct wire *wire, const char *name, int mode, const char *text)
{
    const int err = wire_create(wire, SCRATCH_FID, name, mode);
    if (err)
        return err;
    wire_write(wire, SCRATCH_FID, 0, text);
    return wire_clunk(wire, SCRATCH_FID);
}

const char *wire_read(struct wire *wire, int fid)
{
    CHECK_OK(wire_ask(wire, SF_9P_TREAD, "484", fid, UINT64_C(0), 4096));
    return (char *)wire->body + 4;
}

const char *wire_cat(struct wire *wire, const char *path)
{
    static char text[4097];
    CHECK_OK(wire_open(wire, SCRATCH_FID, path, O_RDONLY));
    snprintf(text, sizeof text, "%.4096s", wire_read(wire, SCRATCH_FID));
    CHECK_OK(wire_clunk(wire, SCRATCH_FID));
    return text;
}

int wire_try_lock(struct wire *wire, int fid, int type, uint64_t start, uint64_t length)
{
    return wire_await_lock(
        wire, wire_send(wire, SF_9P_TLOCK, "414884s", fid, type, 0, start, length, 77, "host"));
}

int wire_await_lock(struct wire *wire, uint16_t tag)
{
    const int err = wire_receive(wire);
    CHECK_EQ(wire->tag, tag);
    return err ? err : wire->body[0];
}

uint16_t wire_queue_for_lock(struct wire *wire, int fid, int type)
{
    const uint16_t tag = wire_send(wire, SF_9P_TLOCK, "414884s", fid, type, SF_9P_LOCK_FLAG_BLOCK,
                                   UINT64_C(0), UINT64_C(0), 77, "host");
    wire_expect_silence(wire);
    return tag;
}

struct wire_stat wire_stat(struct wire *wire, const char *path)
{
    CHECK_OK(wire_walk(wire, SCRATCH_FID, path));
    CHECK_OK(wire_ask(wire, SF_9P_TGETATTR, "48", SCRATCH_FID, (uint64_t)SF_9P_GETATTR_BASIC));
    const uint8_t *fields = wire->body + 8 + SF_9P_QID_SIZE;
    const struct wire_stat info = {.mode = sf_get_le32(fields),
                                   .uid = sf_get_le32(fields + 4),
                                   .gid = sf_get_le32(fields + 8),
                                   .links = sf_get_le64(fields + 12),
                                   .size = sf_get_le64(fields + 28),
                                   .mtime = sf_get_le64(fields + 68)};
    CHECK_OK(wire_clunk(wire, SCRATCH_FID));
    return info;
}

struct wire *wire_start_image(void)
{
    CHECK_OK(test_shell("rm -f ext2; mke2fs -q -t ext2 -E root_owner ext2 2M >/dev/null"));
    wire_start_server("ext2 --listen ./socket", "WORKERS: 1\nLOGFILE: log\n");
    return wire_attach(geteuid());
}

void wire_stop_image(struct wire *wire)
{
    wire_close(wire);
    wire_stop_server();
    CHECK_OK(test_shell("e2fsck -fn ext2 >fsck.out 2>&1"));
}

struct wire *wire_attach_and_open(const char *path)
{
    struct wire *wire = wire_attach(geteuid());
    CHECK_OK(wire_open(wire, 1, path, O_RDWR));
    return wire;
}
