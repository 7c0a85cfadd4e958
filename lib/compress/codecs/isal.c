/* gzip through ISA-L, which is about three times as fast as zlib. */
#include "compress/codec.h"

#ifdef HAVE_ISAL

#include "base/bytes.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

#define EACH(X) X(isal_inflate_init) X(isal_inflate) X(crc32_gzip_refl)
SF_DECLARE_LIBRARY("libisal.so.2", "libisal2", EACH);

/* RFC 1952. We read the header, as ISA-L misreads one that spans two buffers. */
enum { FIXED_SIZE = 10, FLAGS_AT = 3 };
enum { FHCRC = 2, FEXTRA = 4, FNAME = 8, FCOMMENT = 16, RESERVED = 0xe0 };

struct header {
    struct sf_stream *input;
    uint32_t crc;
};

static int take(struct header *header, uint8_t *bytes, size_t length)
{
    const ssize_t got = sf_stream_read(header->input, bytes, length);
    if (got != (ssize_t)length)
        return got < 0 ? (int)got : sf_fail_plain(ENODATA);
    header->crc = call.crc32_gzip_refl(header->crc, bytes, length);
    return 0;
}

static int skip_extra(struct header *header)
{
    uint8_t bytes[2] = {0};
    int err = take(header, bytes, sizeof bytes);
    for (unsigned left = sf_get_le16(bytes); left && !err; left--)
        err = take(header, bytes, 1);
    return err;
}

static int skip_string(struct header *header)
{
    int err = 0;
    for (uint8_t byte = 1; byte && !err;)
        err = take(header, &byte, 1);
    return err;
}

static int check_header(struct header *header)
{
    const uint16_t expected = (uint16_t)header->crc;
    uint8_t bytes[2];
    const int err = take(header, bytes, sizeof bytes);
    if (err || sf_get_le16(bytes) == expected)
        return err;
    return sf_fail(EILSEQ, "a header's checksum is wrong");
}

static int begin(void *state, struct sf_stream *input)
{
    struct header header = {input, 0};
    uint8_t fixed[FIXED_SIZE];
    int err = take(&header, fixed, sizeof fixed);
    if (err)
        return err;
    const uint8_t flags = fixed[FLAGS_AT];
    if (memcmp(fixed, "\x1f\x8b\x08", FLAGS_AT) != 0 || flags & RESERVED)
        return sf_fail(EILSEQ, "a member's header is wrong");
    if (flags & FEXTRA)
        err = skip_extra(&header);
    if (!err && flags & FNAME)
        err = skip_string(&header);
    if (!err && flags & FCOMMENT)
        err = skip_string(&header);
    if (!err && flags & FHCRC)
        err = check_header(&header);

    struct inflate_state *inflater = state;
    call.isal_inflate_init(inflater);
    inflater->crc_flag = ISAL_GZIP_NO_HDR_VER;
    return err;
}

static int step(void *state, struct sf_window *window)
{
    struct inflate_state *inflater = state;
    inflater->next_in = sf_window_input(window);
    inflater->avail_in = (uint32_t)window->in_length;
    inflater->next_out = window->out;
    inflater->avail_out = (uint32_t)window->out_length;
    const int status = call.isal_inflate(inflater);
    if (status != ISAL_DECOMP_OK)
        return sf_fail(EILSEQ, "%s",
                       status == ISAL_INCORRECT_CHECKSUM ? "its checksum is wrong"
                                                         : "a block is invalid");
    sf_window_leave(window, inflater->avail_in, inflater->avail_out);
    return inflater->block_state == ISAL_BLOCK_FINISH;
}

const struct sf_codec sf_isal_codec = {&LIBRARY, sizeof(struct inflate_state), begin, step, NULL};

#else
const struct sf_codec sf_isal_codec = {0};
#endif
