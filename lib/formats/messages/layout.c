/* Reads and writes the store's three kinds of record. */
#include "formats/messages/layout.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "disk/disk.h"

#include <inttypes.h>
#include <time.h>

enum {
    VERSION_AT = 0,
    BLOCK_SIZE_AT = 16,
    FIRST_INVALID_AT = 24,
    FIRST_VALID_AT = 32,
    BLOCKS_AT = 40,
    SUPER_SIZE = 48
};
enum { MODE_AT = 0, MADE_AT = 8, CHANGED_AT = 16, INODE_SIZE = 24 };
enum { VALID_AT = 0, PADDING_AT = 1, LENGTH_AT = 2, NEXT_INVALID_AT = 4, NEXT_VALID_AT = 8 };

int sf_messages_check_size(const struct sf_disk *disk)
{
    const uint64_t blocks = sf_disk_blocks(disk);
    if (blocks > MESSAGES_FIRST_BLOCK && blocks <= MESSAGES_MOST_BLOCKS)
        return 0;
    return sf_fail(EINVAL, "a message store has from %d to %d blocks, but the disk has %" PRIu64,
                   MESSAGES_FIRST_BLOCK + 1, MESSAGES_MOST_BLOCKS, blocks);
}

int sf_messages_check_bytes(const void *data, size_t length)
{
    if (length > SF_MESSAGE_MAX)
        return sf_fail(EINVAL, "%zu bytes are too many: a message holds %d", length,
                       SF_MESSAGE_MAX);
    return data || length == 0 ? 0 : sf_fail(EINVAL, "the buffer is null");
}

uint64_t sf_messages_now(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now); /* this clock always exists */
    return (uint64_t)now.tv_sec * SF_NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

struct message_header sf_messages_decode_header(const uint8_t *bytes)
{
    return (struct message_header){bytes[VALID_AT], sf_get_le16(bytes + LENGTH_AT),
                                   sf_get_le32(bytes + NEXT_INVALID_AT),
                                   sf_get_le32(bytes + NEXT_VALID_AT)};
}

void sf_messages_encode_header(uint8_t *bytes, struct message_header header)
{
    bytes[VALID_AT] = header.valid;
    bytes[PADDING_AT] = 0;
    sf_put_le16(bytes + LENGTH_AT, header.length);
    sf_put_le32(bytes + NEXT_INVALID_AT, header.next_invalid);
    sf_put_le32(bytes + NEXT_VALID_AT, header.next_valid);
}

int sf_messages_write_header(struct sf_disk *disk, uint32_t offset, struct message_header header)
{
    uint8_t bytes[MESSAGE_HEADER_SIZE];
    sf_messages_encode_header(bytes, header);
    return sf_disk_write_metadata(disk, sf_message_position(offset), bytes, sizeof bytes);
}

/* The superblock's links are twice as wide as a header's, and so is their end. */
static uint64_t get_wide_link(const uint8_t *bytes)
{
    const uint64_t link = sf_get_le64(bytes);
    return link == UINT64_MAX ? MESSAGE_NONE : link;
}

static void put_wide_link(uint8_t *bytes, uint32_t link)
{
    sf_put_le64(bytes, link == MESSAGE_NONE ? UINT64_MAX : link);
}

int sf_messages_read_super(struct sf_disk *disk, struct message_super *super)
{
    uint8_t bytes[SUPER_SIZE];
    const int err = sf_disk_read_metadata(disk, 0, bytes, sizeof bytes);
    if (err)
        return err;
    *super = (struct message_super){
        .version = sf_get_le64(bytes + VERSION_AT),
        .block_size = sf_get_le64(bytes + BLOCK_SIZE_AT),
        .first_invalid = get_wide_link(bytes + FIRST_INVALID_AT),
        .first_valid = get_wide_link(bytes + FIRST_VALID_AT),
        .blocks = sf_get_le64(bytes + BLOCKS_AT),
    };
    return 0;
}

int sf_messages_write_super(struct sf_disk *disk, uint32_t first_invalid, uint32_t first_valid)
{
    uint8_t bytes[SUPER_SIZE];
    sf_put_le64(bytes + VERSION_AT, MESSAGES_VERSION);
    sf_put_le64(bytes + MESSAGES_MAGIC_AT, MESSAGES_MAGIC);
    sf_put_le64(bytes + BLOCK_SIZE_AT, SF_BLOCK_SIZE);
    put_wide_link(bytes + FIRST_INVALID_AT, first_invalid);
    put_wide_link(bytes + FIRST_VALID_AT, first_valid);
    sf_put_le64(bytes + BLOCKS_AT, sf_disk_blocks(disk));
    return sf_disk_write_metadata(disk, 0, bytes, sizeof bytes);
}

int sf_messages_read_inode(struct sf_disk *disk, struct message_inode *inode)
{
    uint8_t bytes[INODE_SIZE];
    const int err =
        sf_disk_read_metadata(disk, MESSAGES_INODE_BLOCK * SF_BLOCK_SIZE, bytes, sizeof bytes);
    if (!err)
        *inode = (struct message_inode){sf_get_le64(bytes + MODE_AT), sf_get_le64(bytes + MADE_AT),
                                        sf_get_le64(bytes + CHANGED_AT)};
    return err;
}

int sf_messages_write_inode(struct sf_disk *disk, const struct message_inode *inode)
{
    uint8_t bytes[INODE_SIZE];
    sf_put_le64(bytes + MODE_AT, inode->mode);
    sf_put_le64(bytes + MADE_AT, inode->made_ns);
    sf_put_le64(bytes + CHANGED_AT, inode->changed_ns);
    return sf_disk_write_metadata(disk, MESSAGES_INODE_BLOCK * SF_BLOCK_SIZE, bytes, sizeof bytes);
}
