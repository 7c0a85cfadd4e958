/* Reads and writes the fields of 9P messages, for the client and the server.
 *
 * Nothing here fails on the spot. Past the end a reader gives zeros and a
 * writer drops bytes, and either sets `failed`: take every field, then check
 * that flag once, before acting on any of them. */
#ifndef SF_NINEP_CODEC_H
#define SF_NINEP_CODEC_H

#include "base/bytes.h"
#include "formats/format.h"
#include "ninep/protocol.h"

struct sf_9p_reader {
    const uint8_t *next;
    size_t left;
    bool failed;
};

struct sf_9p_writer {
    uint8_t *bytes;
    size_t capacity;
    size_t used;
    bool failed;
};

struct sf_9p_header {
    uint32_t size;
    uint8_t type;
    uint16_t tag;
};

struct sf_9p_qid {
    uint8_t type;
    uint32_t version;
    uint64_t path;
};

/* Points into the message, so it has no NUL at its end, and may have one within. */
struct sf_9p_string {
    const char *text;
    uint16_t length;
};

/* One of the entries in Rreaddir. `type` is S_IFMT bits, or 0. */
struct sf_9p_entry {
    struct sf_9p_qid qid;
    uint64_t next;
    mode_t type;
    struct sf_9p_string name;
};

/* ---- Reading ---- */

static inline struct sf_9p_reader sf_9p_reader_of(const void *bytes, size_t size)
{
    return (struct sf_9p_reader){.next = bytes, .left = size};
}

/* The next `count` bytes, in place, or NULL. */
static inline const uint8_t *sf_9p_get_bytes(struct sf_9p_reader *in, size_t count)
{
    if (in->failed || count > in->left) {
        in->failed = true;
        return NULL;
    }
    const uint8_t *bytes = in->next;
    in->next += count;
    in->left -= count;
    return bytes;
}

uint8_t sf_9p_get8(struct sf_9p_reader *in);
uint16_t sf_9p_get16(struct sf_9p_reader *in);
uint32_t sf_9p_get32(struct sf_9p_reader *in);
uint64_t sf_9p_get64(struct sf_9p_reader *in);
struct sf_9p_header sf_9p_get_header(struct sf_9p_reader *in);
struct sf_9p_string sf_9p_get_string(struct sf_9p_reader *in);
struct sf_9p_qid sf_9p_get_qid(struct sf_9p_reader *in);
struct sf_9p_entry sf_9p_get_entry(struct sf_9p_reader *in);

/* Flags of Tlopen and Tlcreate, as open(2) has them here. Unknown ones are dropped. */
int sf_9p_get_open_flags(struct sf_9p_reader *in);

/* All of Rgetattr, and of Rstatfs. A size or a time out of range sets `failed`. */
void sf_9p_get_stat(struct sf_9p_reader *in, struct stat *info);
void sf_9p_get_statfs(struct sf_9p_reader *in, struct statvfs *info);

/* Tsetattr after its fid. Returns which fields are set, as enum sf_attribute.
 * A time may be UTIME_NOW, and ctime always is. */
unsigned sf_9p_get_changes(struct sf_9p_reader *in, struct stat *info);

bool sf_9p_string_is(struct sf_9p_string string, const char *text);

/* Makes a C string. ENAMETOOLONG if `size` is too small, EINVAL if it holds a NUL. */
int sf_9p_copy_string(struct sf_9p_string string, char *text, size_t size);

/* ---- Writing ---- */

/* Starts a message in `bytes`. */
struct sf_9p_writer sf_9p_begin(void *bytes, size_t capacity, uint8_t type, uint16_t tag);

/* Fills in the message's size, counting `trailing` bytes that will be sent
 * after those in the writer. EMSGSIZE if a field was dropped. */
int sf_9p_finish(struct sf_9p_writer *out, size_t trailing);

/* Room for the next `count` bytes, for the caller to fill; or NULL. */
static inline uint8_t *sf_9p_reserve(struct sf_9p_writer *out, size_t count)
{
    if (out->failed || count > out->capacity - out->used) {
        out->failed = true;
        return NULL;
    }
    out->used += count;
    return out->bytes + out->used - count;
}

void sf_9p_put8(struct sf_9p_writer *out, uint8_t value);
void sf_9p_put16(struct sf_9p_writer *out, uint16_t value);
void sf_9p_put32(struct sf_9p_writer *out, uint32_t value);
void sf_9p_put64(struct sf_9p_writer *out, uint64_t value);
void sf_9p_put_string(struct sf_9p_writer *out, const char *text);
void sf_9p_put_text(struct sf_9p_writer *out, const char *text, size_t length);
void sf_9p_put_qid(struct sf_9p_writer *out, struct sf_9p_qid qid);
void sf_9p_put_open_flags(struct sf_9p_writer *out, int flags);
void sf_9p_put_stat(struct sf_9p_writer *out, const struct stat *info);
void sf_9p_put_statfs(struct sf_9p_writer *out, const struct statvfs *info);
void sf_9p_put_changes(struct sf_9p_writer *out, const struct stat *info, unsigned which);

/* An sf_entry_fn whose context is a writer. It returns false, and leaves the
 * writer as it was, if the entry does not fit. */
bool sf_9p_put_entry(void *writer, const char *name, uint64_t inode, mode_t type, uint64_t next);

/* ---- Either way ---- */

struct sf_9p_qid sf_9p_qid_of(uint64_t inode, mode_t mode);

/* A request's name without its T, such as "walk"; or "unknown". */
const char *sf_9p_type_name(uint8_t type);

#endif
