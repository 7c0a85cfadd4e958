/* The 9P client, against a server whose replies the input spoils.
 *
 * Each request takes a byte of input, which picks a sound reply or a way to
 * spoil it. When the input runs out, the server hangs up. */
#include "tests/fuzz/fuzz.h"

#include "base/socket.h"
#include "base/util.h"
#include "ninep/codec.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

#define SOCKET_PATH "./socket"

enum { MSIZE = 4096, WALK_NAMES_AT = 8, OFFSET_AT = 4 };
enum spoil { SOUND, REFUSED, PATCHED, CUT, EXTENDED, RAW, SPOILS };

static int listener = -1;

/* Everything is a directory, but for what is walked to by a name that starts with f. */
static void put_walk(struct sf_9p_reader *request, struct sf_9p_writer *out)
{
    sf_9p_get_bytes(request, WALK_NAMES_AT);
    const uint16_t count = sf_9p_get16(request);
    sf_9p_put16(out, count);
    for (uint16_t i = 0; i < count; i++) {
        const struct sf_9p_string name = sf_9p_get_string(request);
        sf_9p_put_qid(out, sf_9p_qid_of(i + 2U, *name.text == 'f' ? S_IFREG : S_IFDIR));
    }
}

static void put_transfer(uint8_t type, struct sf_9p_reader *request, struct sf_9p_writer *out)
{
    sf_9p_get_bytes(request, OFFSET_AT);
    const uint64_t offset = sf_9p_get64(request);
    const uint32_t count = sf_9p_get32(request);
    uint8_t *count_field = sf_9p_reserve(out, sizeof count);
    const size_t start = out->used;
    if (type == SF_9P_TREAD && offset == 0 && count >= 8)
        sf_9p_put64(out, 0);
    if (type == SF_9P_TREADDIR && offset == 0) {
        sf_9p_put_entry(out, "..", 1, S_IFDIR, 1);
        sf_9p_put_entry(out, "f", 2, S_IFREG, 2);
    }
    sf_put_le32(count_field, type == SF_9P_TWRITE ? count : (uint32_t)(out->used - start));
}

static void put_sound_fields(uint8_t type, struct sf_9p_reader *request, struct sf_9p_writer *out)
{
    if (type == SF_9P_TVERSION) {
        sf_9p_put32(out, MSIZE);
        sf_9p_put_string(out, SF_9P_VERSION);
    } else if (type == SF_9P_TWALK) {
        put_walk(request, out);
    } else if (type == SF_9P_TREAD || type == SF_9P_TREADDIR || type == SF_9P_TWRITE) {
        put_transfer(type, request, out);
    } else if (type == SF_9P_TGETATTR) {
        const bool is_root = sf_9p_get32(request) == 0;
        sf_9p_put_stat(out, &(struct stat){.st_mode = is_root ? S_IFDIR : S_IFREG});
    } else if (type == SF_9P_TSTATFS) {
        sf_9p_put_statfs(out, &(struct statvfs){0});
    } else if (type == SF_9P_TREADLINK) {
        sf_9p_put_string(out, "f");
    } else if (type == SF_9P_TXATTRWALK) {
        sf_9p_put64(out, 8);
    } else if (type == SF_9P_TLOCK) {
        sf_9p_put8(out, SF_9P_LOCK_DONE);
    } else {
        sf_9p_put_qid(out, sf_9p_qid_of(1, type == SF_9P_TATTACH ? S_IFDIR : S_IFREG));
        sf_9p_put32(out, 0);
    }
}

/* Returns false if the reply's frame may be wrong, so that the client could wait for more. */
static bool spoil_reply(struct sf_9p_reader *input, struct sf_9p_writer *out)
{
    const enum spoil how = sf_9p_get8(input) % SPOILS;
    const size_t amount = how == SOUND ? 0 : sf_9p_get8(input);
    const size_t fields = out->used - SF_9P_HEADER_SIZE;
    if (how == REFUSED) {
        *out = sf_9p_begin(out->bytes, MSIZE, SF_9P_RLERROR, sf_get_le16(out->bytes + 5));
        sf_9p_put32(out, (uint32_t)amount);
    }
    if (how == PATCHED)
        out->bytes[SF_9P_HEADER_SIZE + amount % fields] = sf_9p_get8(input);
    if (how == CUT)
        out->used -= sf_min(amount, fields);
    for (size_t i = 0; how == EXTENDED && i < 2 * amount; i++)
        sf_9p_put8(out, 0);
    sf_9p_finish(out, 0);
    if (how == RAW)
        out->bytes[amount % SF_9P_HEADER_SIZE] = sf_9p_get8(input);
    return how != RAW;
}

static bool answer(int fd, struct sf_9p_reader *input)
{
    uint8_t bytes[MSIZE], reply[MSIZE];
    if (sf_socket_receive(fd, bytes, SF_9P_HEADER_SIZE))
        return false;
    struct sf_9p_reader request = sf_9p_reader_of(bytes, SF_9P_HEADER_SIZE);
    const struct sf_9p_header header = sf_9p_get_header(&request);
    request = sf_9p_reader_of(bytes, header.size - SF_9P_HEADER_SIZE);
    if (request.left > MSIZE || sf_socket_receive(fd, bytes, request.left))
        return false;

    struct sf_9p_writer out = sf_9p_begin(reply, MSIZE, header.type + 1, header.tag);
    put_sound_fields(header.type, &request, &out);
    const bool framed = spoil_reply(input, &out);
    return !sf_socket_send(fd, &(struct iovec){reply, out.used}, 1) && framed;
}

static void *serve(void *input)
{
    poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, -1);
    const int fd = accept(listener, NULL, NULL);
    while (((struct sf_9p_reader *)input)->left && answer(fd, input))
        continue;
    close(fd);
    return NULL;
}

static void use_file(struct sf_context *context, const char *path, int flags)
{
    static char bytes[3 * MSIZE];
    struct sf_file *file;
    const char *name;
    if (sf_open(context, path, flags, 0644, &file))
        return;
    sf_flock(file, LOCK_EX | LOCK_NB);
    if (sf_pread(file, bytes, sizeof bytes, 1) > (ssize_t)sizeof bytes ||
        sf_write(file, bytes, MSIZE) > MSIZE)
        abort();
    while (sf_readdir(file, &name) > 0)
        if (!*name || strchr(name, '/'))
            abort();
    sf_close(file);
}

static void use_volume(void)
{
    struct sf_volume *volume;
    struct sf_context *context;
    char text[64];
    if (sf_connect(SOCKET_PATH, NULL, &volume))
        return;
    if (sf_context_new(volume, &context) == 0) {
        use_file(context, "/", O_RDONLY);
        use_file(context, "f", O_RDWR | O_CREAT);
        sf_readlink(context, "f", text, sizeof text);
        sf_listxattr(context, "f", text, sizeof text);
        sf_rename(context, "f", "g");
        sf_unlink(context, "f");
        sf_chdir(context, "d");
        sf_getcwd(context, text, sizeof text);
        sf_context_free(context);
    }
    sf_statvfs(volume, &(struct statvfs){0});
    if (sf_unmount(volume))
        abort();
}

static int check_path(void *context, const char *path, const void *data, size_t size)
{
    (void)context, (void)data, (void)size;
    if (*path != '/' || strstr(path, "/../") || strstr(path, "//"))
        abort();
    return 0;
}

static void use_store(void)
{
    struct sf_client *client;
    if (sf_client_connect(SOCKET_PATH, NULL, &client))
        return;
    sf_client_read_many(client, 0, check_path, NULL);
    sf_client_open(client, "/d/f", SF_CLIENT_CREATE);
    sf_client_upload(client, "/d/f", "text", 4);
    sf_client_take_evicted(client, check_path, NULL);
    sf_client_unlock(client, "/d/f");
    sf_client_remove(client, "/d/f");
    sf_client_disconnect(client);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sf_address address;
    if (listener < 0 && !sf_address_unix(SOCKET_PATH, &address))
        listener = sf_socket_listen(&address, false);
    if (listener < 0 || setenv("SF_MUNGE_SOCKET", "./no-munged", 1))
        abort();

    struct sf_9p_reader input = sf_9p_reader_of(data, size);
    void (*use)(void) = sf_9p_get8(&input) % 2 ? use_store : use_volume;
    pthread_t server;
    if (pthread_create(&server, NULL, serve, &input))
        abort();
    use();
    pthread_join(server, NULL);
    return 0;
}
