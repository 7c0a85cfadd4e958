/* A file server in a child process, and a client that spells out each 9P
 * message, so that it can also send what no library would. */
#ifndef SF_TESTS_SERVE_WIRE_H
#define SF_TESTS_SERVE_WIRE_H

#include "ninep/protocol.h"
#include "tests/support/test.h"

#include <errno.h>
#include <sys/types.h>

enum { WIRE_MSIZE = 128 * 1024, WIRE_ROOT = 0 };

/* Runs `sf-serve files` with these words and `config`, which may be NULL. One
 * that an earlier test left running is killed. */
void wire_start_server(const char *words, const char *config);

/* The server must end with status 0. Its output stays in "server.out". */
void wire_stop_server(void);

/* The whole of a small file, until the next call. */
const char *wire_file_text(const char *path);

struct wire {
    int fd;
    uint16_t last_tag;
    /* The last reply. */
    uint16_t tag;
    size_t length;
    uint8_t body[WIRE_MSIZE];
};

/* Connects, and says nothing. The kernel sees `uid`, which takes root unless it is ours. */
struct wire *wire_dial(uid_t uid);

/* Also agrees on the version, and attaches as `uid` with the fid WIRE_ROOT. */
struct wire *wire_attach(uid_t uid);
void wire_close(struct wire *wire);

/* `fields` has a letter for each argument: 1, 2 or 4 for an int of that many
 * bytes, 8 for a uint64_t, s for a string, and d for a pointer and a size_t.
 * Returns the tag. */
uint16_t wire_send(struct wire *wire, uint8_t type, const char *fields, ...);

/* Returns 0, the negative errno of Rlerror, or -EPIPE if the server has hung up. */
int wire_receive(struct wire *wire);

#define wire_ask(wire, ...) (wire_send((wire), __VA_ARGS__), wire_receive(wire))

/* Shows that nothing is on its way: the next reply is that of a new request. */
void wire_expect_silence(struct wire *wire);

/* ---- Usual requests. Paths are from the root, without the first slash. ---- */

int wire_version(struct wire *wire);
int wire_attach_as(struct wire *wire, int fid, uint32_t afid, uint32_t uid);
int wire_walk(struct wire *wire, int fid, const char *path);
int wire_open(struct wire *wire, int fid, const char *path, int flags);
int wire_create(struct wire *wire, int fid, const char *name, int mode);
int wire_write(struct wire *wire, int fid, uint64_t offset, const char *text);
int wire_clunk(struct wire *wire, int fid);

/* Creates, writes and closes a file in the root. */
int wire_put(struct wire *wire, const char *name, int mode, const char *text);

/* The start of an open file, or of the file at a path, until the next reply. */
const char *wire_read(struct wire *wire, int fid);
const char *wire_cat(struct wire *wire, const char *path);

/* Each returns Rlock's status, or a negative errno. */
int wire_try_lock(struct wire *wire, int fid, int type, uint64_t start, uint64_t length);
int wire_await_lock(struct wire *wire, uint16_t tag);

/* Asks for the whole file with the blocking flag, and returns the tag once it waits. */
uint16_t wire_queue_for_lock(struct wire *wire, int fid, int type);

struct wire_stat {
    uint32_t mode;
    uint32_t uid;
    uint32_t gid;
    uint64_t links;
    uint64_t size;
    uint64_t mtime;
};

struct wire_stat wire_stat(struct wire *wire, const char *path);

/* Serves a new ext2 image with one worker, so that a wait that held it would stop everything. */
struct wire *wire_start_image(void);

/* Closes the connection and stops the server. The image must be clean. */
void wire_stop_image(struct wire *wire);

/* A new connection, with this file open as fid 1. */
struct wire *wire_attach_and_open(const char *path);

#endif
