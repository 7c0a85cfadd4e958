/* 9P requests from two clients, to the store or to an ext2 or ext4 image.
 *
 * The first byte chooses what is served. Each request is then a byte whose low
 * bit picks the client, a byte of length, and its type and fields. Both clients
 * start attached, with the root as fid 0. In an input of even length, the second
 * comes through Linux. Every reply must be well formed, the store must keep to its
 * limits, and the image must be sound at the end. */
#include "ninep/codec.h"
#include "tests/fuzz/fuzz.h"
#include "tools/serve/files/protocol.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CLIENTS = 2, STORE_BYTES = 400, STORE_FILES = 3, TAG = 1 };

/* A smaller ext4 volume would have no journal. */
enum { EXT2_BLOCKS = 64, EXT4_BLOCKS = 2048 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_reply(const uint8_t *reply, size_t length, uint8_t type)
{
    require(length >= SF_9P_HEADER_SIZE && sf_get_le32(reply) == length);
    require(reply[4] == type + 1 || (reply[4] == SF_9P_RLERROR && sf_get_le32(reply + 7) > 0));
}

/* Stands in for the connection layer, to which the answer to a Tlock that waited goes. */
void serve_send(struct serve_connection *connection, const void *message, size_t length)
{
    (void)connection;
    check_reply(message, length, SF_9P_TLOCK);
}

static void ask(void *session, uint8_t type, const void *fields, size_t size)
{
    static uint8_t reply[FILES_LARGEST_MESSAGE];
    /* Exactly its size, so that ASan sees a read past the end. */
    const size_t length = SF_9P_HEADER_SIZE + size;
    struct sf_9p_writer out = sf_9p_begin(malloc(length), length, type, TAG);
    memcpy(sf_9p_reserve(&out, size), fields, size);
    sf_9p_finish(&out, 0);

    const struct serve_request request = {.bytes = out.bytes, .length = length, .reply = reply};
    const size_t reply_length = files_protocol.handle(session, &request);
    if (reply_length || type != SF_9P_TLOCK)
        check_reply(reply, reply_length, type);
    free(out.bytes);
}

/* Linux connects as root, attaches by name, and then attaches for the user. */
static void *connect_as(struct files_server *server, uid_t uid, bool through_linux)
{
    static const char version[] = "\0\0\1\0\10\0" SF_9P_VERSION;
    static const char by_name[] = "\377\0\0\0\377\377\377\377\4\0root\0\0\377\377\377\377";
    uint8_t attach[16] = {[4] = 0xff, 0xff, 0xff, 0xff};
    sf_put_le32(attach + 12, uid);
    const uid_t real = through_linux ? 0 : uid;
    const struct serve_peer peer = {.number = uid + 1, .is_unix = true, .uid = real, .gid = real};
    void *session = files_protocol.open(server, NULL, &peer);
    ask(session, SF_9P_TVERSION, version, sizeof version - 1);
    if (through_linux)
        ask(session, SF_9P_TATTACH, by_name, sizeof by_name - 1);
    ask(session, SF_9P_TATTACH, attach, sizeof attach);
    return session;
}

static void check_limits(struct files_export *export)
{
    struct sf_volume *volume;
    struct statvfs info;
    require(!export->ops->join(export, &volume) && !sf_statvfs(volume, &info));
    require(info.f_ffree <= info.f_files && info.f_bfree <= info.f_blocks);
    if (export->ops->leave)
        export->ops->leave(volume);
}

static void serve(struct files_export *export, struct files_log *log, const uint8_t *data,
                  size_t size)
{
    struct files_server server = {.export = export,
                                  .log = log,
                                  .mutex = PTHREAD_MUTEX_INITIALIZER,
                                  .sessions = TAILQ_HEAD_INITIALIZER(server.sessions)};
    void *sessions[CLIENTS] = {connect_as(&server, 0, false), connect_as(&server, 1, size % 2)};
    struct sf_9p_reader in = sf_9p_reader_of(data, size);
    for (;;) {
        void *session = sessions[sf_9p_get8(&in) % CLIENTS];
        const uint8_t length = sf_9p_get8(&in);
        const uint8_t type = sf_9p_get8(&in);
        const uint8_t *fields = sf_9p_get_bytes(&in, length);
        if (!fields)
            break;
        ask(session, type, fields, length);
    }
    for (int i = 0; i < CLIENTS; i++)
        files_protocol.close(sessions[i]);
    check_limits(export);
    require(!export->ops->close(export, NULL));
}

static void serve_image(struct files_log *log, bool is_ext4, const uint8_t *data, size_t size)
{
    const int fd = memfd_create("image", 0);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    const struct files_image image = {.path = path,
                                      .format = is_ext4 ? "ext4" : "ext2",
                                      .blocks = is_ext4 ? EXT4_BLOCKS : EXT2_BLOCKS};
    struct files_export *export;
    require(!files_export_image(&image, &export));
    serve(export, log, data, size);

    struct sf_disk *disk;
    require(!sf_disk_open(path, 0, NULL, &disk) && !sf_check(disk, stderr) && !sf_disk_close(disk));
    close(fd);
}

static void serve_store(struct files_log *log, uint8_t choice, const uint8_t *data, size_t size)
{
    const struct sf_store_settings settings = {.most_bytes = STORE_BYTES,
                                               .most_files = STORE_FILES,
                                               .order = choice % (SF_STORE_LRFU + 1),
                                               .compression = choice >> 2 & 1};
    struct files_export *export;
    require(!files_export_store(&settings, log, &export));
    serve(export, log, data, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct files_log *log;
    if (!size || files_log_open("/dev/null", &log))
        return 0;
    if (data[0] & 1)
        serve_image(log, data[0] & 2, data + 1, size - 1);
    else
        serve_store(log, data[0] >> 1, data + 1, size - 1);
    files_log_close(log);
    return 0;
}
