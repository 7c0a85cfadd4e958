/* The store's bytes: a superblock, a block for the-file's mode and times, and
 * then a block for each offset. docs/messages.md has the tables. */
#ifndef SF_FORMATS_MESSAGES_LAYOUT_H
#define SF_FORMATS_MESSAGES_LAYOUT_H

#include "base/bytes.h"
#include "libfs.h"

#define MESSAGES_MAGIC 0x47534d3032393153U /* "S1920MSG" */
#define MESSAGES_FILE_NAME "the-file"

/* Ends a list. As the place of a link, it stands for the superblock. */
#define MESSAGE_NONE UINT32_MAX

enum {
    MESSAGES_VERSION = 1,
    MESSAGES_MAGIC_AT = 8,
    MESSAGES_INODE_BLOCK = 1,
    MESSAGES_FIRST_BLOCK = 2,
    MESSAGES_MOST_BLOCKS = 1 << 24,
    MESSAGES_BATCH = 64, /* blocks in one request, when going through them all */
    MESSAGE_HEADER_SIZE = SF_BLOCK_SIZE - SF_MESSAGE_MAX,
    MESSAGES_ROOT_NODE = 1,
    MESSAGES_FILE_NODE = 2
};

struct message_super {
    uint64_t version;
    uint64_t block_size;
    uint64_t first_invalid, first_valid; /* MESSAGE_NONE for an empty list */
    uint64_t blocks;
};

struct message_inode {
    uint64_t mode;
    uint64_t made_ns, changed_ns; /* since 1970 */
};

struct message_header {
    uint8_t valid;
    uint16_t length;
    uint32_t next_invalid, next_valid;
};

static inline uint64_t sf_message_position(uint32_t offset)
{
    return ((uint64_t)offset + MESSAGES_FIRST_BLOCK) * SF_BLOCK_SIZE;
}

static inline struct message_header sf_valid_header(uint16_t length, uint32_t older)
{
    return (struct message_header){1, length, MESSAGE_NONE, older};
}

static inline struct message_header sf_invalid_header(uint32_t next)
{
    return (struct message_header){0, 0, next, MESSAGE_NONE};
}

/* Inline, as a build without the store needs it too. */
static inline uint32_t sf_messages_recognise(const uint8_t *head)
{
    return sf_get_le64(head + MESSAGES_MAGIC_AT) == MESSAGES_MAGIC ? SF_BLOCK_SIZE : 0;
}

/* Fails unless a store may have as many blocks as the disk has. */
int sf_messages_check_size(const struct sf_disk *disk);

/* Fails unless these bytes can be a message. */
int sf_messages_check_bytes(const void *data, size_t length);

/* The present, as the inode keeps it. */
uint64_t sf_messages_now(void);

struct message_header sf_messages_decode_header(const uint8_t *bytes);
void sf_messages_encode_header(uint8_t *bytes, struct message_header header);

int sf_messages_read_super(struct sf_disk *disk, struct message_super *super);
int sf_messages_read_inode(struct sf_disk *disk, struct message_inode *inode);

/* Each changes a few bytes of one sector, which a power cut cannot tear. */
int sf_messages_write_super(struct sf_disk *disk, uint32_t first_invalid, uint32_t first_valid);
int sf_messages_write_inode(struct sf_disk *disk, const struct message_inode *inode);
int sf_messages_write_header(struct sf_disk *disk, uint32_t offset, struct message_header header);

#endif
