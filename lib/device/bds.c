/* bds://: a link to a server of the course's disk protocol.
 *
 * The protocol moves one sector a request, so many are sent before the first
 * reply is read. Either the requests or their replies are tiny, and a window of
 * those fits in any socket's buffer: neither side can block the other. */
#include "device/bds.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/socket.h"
#include "base/util.h"
#include "device/remote_link.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { WINDOW = 512, BUFFER_SIZE = 256 * 1024 };

struct bds {
    struct sf_link link;
    uint32_t sectors;  /* in a cylinder */
    size_t queued;     /* bytes of `requests` */
    size_t start, end; /* of the unread bytes in `replies` */
    uint8_t requests[BUFFER_SIZE];
    uint8_t replies[BUFFER_SIZE];
};

/* ---- Reading a message ---- */

bool sf_bds_take(struct sf_bds_text *text, const char *word)
{
    const size_t length = strlen(word);
    if ((size_t)(text->end - text->next) < length || memcmp(text->next, word, length) != 0)
        return false;
    text->next += length;
    return true;
}

bool sf_bds_take_number(struct sf_bds_text *text, uint32_t *number)
{
    while (sf_bds_take(text, " "))
        continue;
    const uint8_t *first = text->next;
    uint64_t value = 0;
    for (; text->next < text->end && *text->next >= '0' && *text->next <= '9'; text->next++) {
        value = value * 10 + (uint64_t)(*text->next - '0');
        if (value > UINT32_MAX)
            return false;
    }
    *number = (uint32_t)value;
    return text->next > first;
}

bool sf_bds_is_finished(const struct sf_bds_text *text)
{
    for (const uint8_t *byte = text->next; byte < text->end; byte++)
        if (*byte != ' ' && *byte != '\r' && *byte != '\n' && *byte != '\0')
            return false;
    return true;
}

/* ---- The connection ---- */

int sf_bds_dial(const char *address, uint32_t timeout_ms)
{
    if (strncmp(address, SF_BDS_SCHEME, strlen(SF_BDS_SCHEME)) == 0)
        address += strlen(SF_BDS_SCHEME);
    struct sf_address server;
    const int err = sf_address_parse(address, &server);
    return err ? err : sf_socket_connect(&server, timeout_ms);
}

static int not_understood(void)
{
    return sf_fail(EPROTO, "the reply is not in the disk protocol");
}

static int await_bytes(struct bds *bds, size_t length)
{
    if (bds->end - bds->start >= length)
        return 0;
    memmove(bds->replies, bds->replies + bds->start, bds->end - bds->start);
    bds->end -= bds->start;
    bds->start = 0;
    while (bds->end < length) {
        const ssize_t got =
            sf_socket_receive_some(bds->link.fd, bds->replies + bds->end, BUFFER_SIZE - bds->end);
        if (got < 0)
            return (int)got;
        bds->end += (size_t)got;
    }
    return 0;
}

static int await_reply(struct bds *bds, struct sf_bds_text *reply)
{
    int err = await_bytes(bds, SF_BDS_HEADER);
    if (err)
        return err;
    const size_t length = sf_get_be32(bds->replies + bds->start);
    err = length > SF_BDS_MAX_BODY ? not_understood() : await_bytes(bds, SF_BDS_HEADER + length);
    if (err)
        return err;
    reply->next = bds->replies + bds->start + SF_BDS_HEADER;
    reply->end = reply->next + length;
    bds->start += SF_BDS_HEADER + length;
    return 0;
}

static void queue(struct bds *bds, const char *words, const uint8_t *data, size_t data_length)
{
    const size_t length = strlen(words);
    uint8_t *message = bds->requests + bds->queued;
    sf_put_be32(message, (uint32_t)(length + data_length));
    uint8_t *rest = mempcpy(message + SF_BDS_HEADER, words, length);
    if (data)
        memcpy(rest, data, data_length);
    bds->queued += SF_BDS_HEADER + length + data_length;
}

static int send_queued(struct bds *bds)
{
    struct iovec all = {bds->requests, bds->queued};
    bds->queued = 0;
    return sf_socket_send(bds->link.fd, &all, 1);
}

/* ---- Sectors ---- */

static void queue_sector(struct bds *bds, enum sf_link_verb verb, uint64_t sector,
                         const uint8_t *data)
{
    const uint32_t unit = bds->link.shape.unit;
    const uint32_t cylinder = (uint32_t)(sector / bds->sectors);
    const uint32_t place = (uint32_t)(sector % bds->sectors);
    char words[SF_BDS_MAX_WORDS];
    if (verb == SF_LINK_READ) {
        snprintf(words, sizeof words, "R %u %u", cylinder, place);
        queue(bds, words, NULL, 0);
    } else {
        snprintf(words, sizeof words, "W %u %u %u ", cylinder, place, unit);
        queue(bds, words, data, unit);
    }
}

/* Returns 0, 1 if the server said No, or a failure of the connection. */
static int await_sector(struct bds *bds, enum sf_link_verb verb, uint8_t *data)
{
    struct sf_bds_text reply;
    const int err = await_reply(bds, &reply);
    if (err)
        return err;
    if (sf_bds_take(&reply, "No"))
        return 1;
    if (verb == SF_LINK_WRITE)
        return sf_bds_take(&reply, "Yes") ? 0 : not_understood();
    if (!sf_bds_take(&reply, "Yes ") || reply.end - reply.next != bds->link.shape.unit)
        return not_understood();
    memcpy(data, reply.next, bds->link.shape.unit);
    return 0;
}

static int move_window(struct bds *bds, enum sf_link_verb verb, uint64_t first, size_t count,
                       uint8_t *data)
{
    const uint32_t unit = bds->link.shape.unit;
    for (size_t i = 0; i < count; i++)
        queue_sector(bds, verb, first + i, data + i * unit);

    /* After a refusal the other replies still come, and must be read. */
    int refusal = 0, result = send_queued(bds);
    for (size_t i = 0; i < count && result >= 0; i++) {
        result = await_sector(bds, verb, data + i * unit);
        if (result > 0 && !refusal)
            refusal = sf_fail(EIO, "the server refused to %s cylinder %u, sector %u",
                              verb == SF_LINK_READ ? "read" : "write",
                              (uint32_t)((first + i) / bds->sectors),
                              (uint32_t)((first + i) % bds->sectors));
    }
    bds->link.lost = result < 0;
    return result < 0 ? result : refusal;
}

static int bds_perform(struct sf_link *link, const struct sf_link_request *request)
{
    const uint32_t unit = link->shape.unit;
    const uint64_t first = request->offset / unit, count = request->length / unit;
    const size_t window = sf_min(WINDOW, BUFFER_SIZE / (SF_BDS_HEADER + SF_BDS_MAX_WORDS + unit));
    int err = 0;
    for (uint64_t done = 0; done < count && !err; done += window)
        err = move_window((struct bds *)link, request->verb, first + done,
                          sf_min(count - done, window), request->data + done * unit);
    return err;
}

static void bds_close(struct sf_link *link)
{
    close(link->fd);
    free(link);
}

static int ask(struct bds *bds, const char *words, struct sf_bds_text *reply)
{
    queue(bds, words, NULL, 0);
    const int err = send_queued(bds);
    return err ? err : await_reply(bds, reply);
}

/* No request gives the size of a sector, so we read one and see. */
static int learn_shape(struct bds *bds)
{
    struct sf_bds_text reply;
    uint32_t cylinders;
    int err = ask(bds, "I", &reply);
    if (err)
        return err;
    if (!sf_bds_take_number(&reply, &cylinders) || !sf_bds_take_number(&reply, &bds->sectors) ||
        !sf_bds_is_finished(&reply) || !cylinders || !bds->sectors)
        return not_understood();

    err = ask(bds, "R 0 0", &reply);
    if (err)
        return err;
    if (sf_bds_take(&reply, "No"))
        return sf_fail(EIO, "the server refused to read its first sector");
    if (!sf_bds_take(&reply, "Yes "))
        return not_understood();
    const uint32_t unit = (uint32_t)(reply.end - reply.next);
    const uint64_t count = (uint64_t)cylinders * bds->sectors;
    if (!unit || unit > SF_BDS_MAX_SECTOR || count > INT64_MAX / unit)
        return not_understood();
    bds->link.shape = (struct sf_link_shape){.size = count * unit, .unit = unit};
    return 0;
}

int sf_bds_connect(const char *address, uint32_t timeout_ms, struct sf_link **link)
{
    const int fd = sf_bds_dial(address, timeout_ms);
    if (fd < 0)
        return fd;
    struct bds *bds = calloc(1, sizeof *bds);
    if (!bds) {
        close(fd);
        return sf_fail_plain(ENOMEM);
    }
    bds->link = (struct sf_link){.fd = fd, .perform = bds_perform, .close = bds_close};
    const int err = learn_shape(bds);
    if (err)
        bds_close(&bds->link);
    else
        *link = &bds->link;
    return err;
}
