/* The disk server's answers to I, R, W and E. Anything else gets a No. */
#include "tools/serve/disk/protocol.h"
#include "base/bytes.h"
#include "base/clock.h"
#include "base/util.h"
#include "device/bds.h"
#include "tools/common/cli.h"

#include <stdlib.h>

struct session {
    struct serve_disk *disk;
    struct serve_connection *connection;
};

struct place {
    uint32_t cylinder;
    uint64_t offset; /* in the image */
};

static size_t say(uint8_t *reply, const char *words)
{
    return (size_t)(stpcpy((char *)reply, words) - (char *)reply);
}

static bool take_place(const struct serve_disk *disk, struct sf_bds_text *text, struct place *place)
{
    uint32_t sector;
    if (!sf_bds_take_number(text, &place->cylinder) || !sf_bds_take_number(text, &sector) ||
        place->cylinder >= disk->cylinders || sector >= disk->sectors)
        return false;
    place->offset = ((uint64_t)place->cylinder * disk->sectors + sector) * disk->sector_size;
    return true;
}

/* Books the head's next move, and waits for it without keeping others from booking. */
static void seek(const struct session *session, uint32_t cylinder)
{
    struct serve_disk *disk = session->disk;
    if (!disk->seek_us)
        return;

    pthread_mutex_lock(&disk->mutex);
    const uint64_t distance = sf_max(cylinder, disk->head) - sf_min(cylinder, disk->head);
    const uint64_t now = sf_now_ns();
    const uint64_t arrival =
        sf_max(now, disk->head_free_ns) + distance * disk->seek_us * SF_NS_PER_US;
    disk->head = cylinder;
    disk->head_free_ns = arrival;
    pthread_mutex_unlock(&disk->mutex);

    if (arrival > now)
        serve_pause(session->connection, arrival);
}

/* The protocol cannot tell a client why, so the operator is told. */
static size_t say_failed(uint8_t *reply, int err)
{
    cli_error("%s", sf_error(err));
    return say(reply, "No");
}

static size_t read_sector(const struct session *session, struct sf_bds_text *text, uint8_t *reply)
{
    struct serve_disk *disk = session->disk;
    struct place place;
    if (!take_place(disk, text, &place) || !sf_bds_is_finished(text))
        return say(reply, "No");

    seek(session, place.cylinder);
    const size_t words = say(reply, "Yes ");
    pthread_mutex_lock(&disk->mutex);
    const int err = sf_device_read(disk->image, place.offset, reply + words, disk->sector_size, 0);
    pthread_mutex_unlock(&disk->mutex);
    return err ? say_failed(reply, err) : words + disk->sector_size;
}

/* Takes "LEN DATA" into `sector`, and pads it with zeros. */
static bool take_data(struct sf_bds_text *text, uint8_t *sector, uint32_t sector_size)
{
    uint32_t length;
    if (!sf_bds_take_number(text, &length) || length > sector_size)
        return false;
    if (length && (!sf_bds_take(text, " ") || (size_t)(text->end - text->next) < length))
        return false;
    memcpy(sector, text->next, length);
    memset(sector + length, 0, sector_size - length);
    text->next += length;
    return sf_bds_is_finished(text);
}

static size_t write_sector(const struct session *session, struct sf_bds_text *text, uint8_t *reply)
{
    struct serve_disk *disk = session->disk;
    uint8_t *sector = reply; /* it has the room, and is not needed yet */
    struct place place;
    if (!take_place(disk, text, &place) || !take_data(text, sector, disk->sector_size) ||
        disk->image->read_only)
        return say(reply, "No");

    seek(session, place.cylinder);
    pthread_mutex_lock(&disk->mutex);
    const int err = sf_device_write(disk->image, place.offset, sector, disk->sector_size, 0);
    pthread_mutex_unlock(&disk->mutex);
    return err ? say_failed(reply, err) : say(reply, "Yes");
}

static size_t answer(const struct session *session, struct sf_bds_text text, uint8_t *reply)
{
    if (sf_bds_take(&text, "R "))
        return read_sector(session, &text, reply);
    if (sf_bds_take(&text, "W "))
        return write_sector(session, &text, reply);

    const bool informs = sf_bds_take(&text, "I");
    if ((!informs && !sf_bds_take(&text, "E")) || !sf_bds_is_finished(&text))
        return say(reply, "No");
    if (informs)
        return (size_t)snprintf((char *)reply, SF_BDS_MAX_WORDS, "%u %u", session->disk->cylinders,
                                session->disk->sectors);
    serve_hang_up(session->connection);
    return say(reply, "Bye!");
}

static size_t handle(void *session, const struct serve_request *request)
{
    const struct sf_bds_text text = {request->bytes + SF_BDS_HEADER,
                                     request->bytes + request->length};
    const size_t length = answer(session, text, request->reply + SF_BDS_HEADER);
    sf_put_be32(request->reply, (uint32_t)length);
    return SF_BDS_HEADER + length;
}

static uint64_t measure(const uint8_t *header)
{
    return SF_BDS_HEADER + (uint64_t)sf_get_be32(header);
}

static void *open_session(void *disk, struct serve_connection *connection,
                          const struct serve_peer *peer)
{
    (void)peer;
    struct session *session = malloc(sizeof *session);
    if (session)
        *session = (struct session){disk, connection};
    return session;
}

const struct serve_protocol serve_disk_protocol = {.max_message = SF_BDS_HEADER + SF_BDS_MAX_BODY,
                                                   .measure = measure,
                                                   .open = open_session,
                                                   .handle = handle,
                                                   .close = free};
