#include "compress/filter.h"

#include "compress/codec.h"

#ifdef HAVE_ARCHIVE

#include "base/io.h"
#include "compress/producer.h"
#include "libfs.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <string.h>

/* clang-format off */
#define EACH_FILTER(X)                                                                             \
    X(archive_read_support_filter_bzip2) X(archive_read_support_filter_compress)                   \
    X(archive_read_support_filter_grzip) X(archive_read_support_filter_lrzip)                      \
    X(archive_read_support_filter_lz4) X(archive_read_support_filter_lzip)                         \
    X(archive_read_support_filter_lzma) X(archive_read_support_filter_lzop)                        \
    X(archive_read_support_filter_rpm) X(archive_read_support_filter_uu)                           \
    X(archive_read_support_filter_xz) X(archive_read_support_filter_zstd)
#define EACH(X) EACH_FILTER(X)                                                                     \
    X(archive_error_string) X(archive_filter_count)                                                \
    X(archive_read_new) X(archive_read_free) X(archive_read_support_format_raw)                    \
    X(archive_read_support_format_empty) X(archive_read_open) X(archive_read_next_header)          \
    X(archive_read_data)                                                                           \
    X(archive_write_new) X(archive_write_free) X(archive_write_close)                              \
    X(archive_write_set_format_raw) X(archive_write_add_filter_by_name)                            \
    X(archive_write_set_options) X(archive_write_set_bytes_per_block) X(archive_write_open)        \
    X(archive_write_header) X(archive_write_data)                                                  \
    X(archive_entry_new) X(archive_entry_free) X(archive_entry_set_filetype)
/* clang-format on */
SF_DECLARE_LIBRARY("libarchive.so.13", "libarchive13", EACH);

static const char *reason(struct archive *archive)
{
    const char *text = call.archive_error_string(archive);
    return text ? text : "libarchive gives no reason";
}

/* ---- Reading ---- */

struct decoder {
    struct sf_producer producer;
    const char *name;
    struct archive *archive;
    bool has_begun, has_ended;
    int input_err; /* libarchive would reword it */
};

static la_ssize_t read_input(struct archive *archive, void *context, const void **bytes)
{
    (void)archive;
    struct decoder *decoder = context;
    const uint8_t *some;
    const ssize_t got = sf_stream_peek(decoder->producer.input, 1, &some);
    if (got < 0) {
        decoder->input_err = (int)got;
        return ARCHIVE_FATAL;
    }
    sf_stream_consume(decoder->producer.input, (size_t)got);
    *bytes = some;
    return got;
}

static int fail_to_decode(const struct decoder *decoder)
{
    if (decoder->input_err)
        return decoder->input_err;
    return sf_fail(EILSEQ, "the %s data cannot be read: %s", decoder->name,
                   reason(decoder->archive));
}

/* Only the one filter, so that what it holds comes back to the codecs that verify it. */
static int allow_filter(struct archive *archive, const char *name)
{
#define ROW(function) {&#function[sizeof "archive_read_support_filter"], call.function},
    const struct {
        const char *name;
        int (*allow)(struct archive *archive);
    } filters[] = {EACH_FILTER(ROW)};
    for (size_t i = 0; i < SF_LENGTH(filters); i++)
        if (strcmp(filters[i].name, name) == 0)
            return filters[i].allow(archive);
    return ARCHIVE_FATAL;
}

static int begin_decoding(struct decoder *decoder)
{
    struct archive *archive = decoder->archive;
    struct archive_entry *only;
    decoder->has_begun = true;
    /* A warning says that the filter is another program. */
    if (allow_filter(archive, decoder->name) < ARCHIVE_WARN ||
        call.archive_read_support_format_raw(archive) ||
        call.archive_read_support_format_empty(archive) ||
        call.archive_read_open(archive, decoder, NULL, read_input, NULL))
        return fail_to_decode(decoder);
    if (call.archive_filter_count(archive) < 2)
        return sf_fail(EILSEQ, "the %s data is damaged: its header is wrong", decoder->name);
    const int status = call.archive_read_next_header(archive, &only);
    decoder->has_ended = status == ARCHIVE_EOF;
    return status < 0 ? fail_to_decode(decoder) : 0;
}

static ssize_t decode(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    struct decoder *decoder = (struct decoder *)producer;
    const int err = decoder->has_begun ? 0 : begin_decoding(decoder);
    if (err)
        return err;
    const ssize_t got =
        decoder->has_ended ? 0 : call.archive_read_data(decoder->archive, buffer, size);
    if (got < 0 || decoder->input_err)
        return fail_to_decode(decoder);
    return got ? got : sf_stream_finish(producer->input);
}

static void close_decoder(struct sf_producer *producer)
{
    call.archive_read_free(((struct decoder *)producer)->archive);
    free(producer);
}

int sf_filter_decode(struct sf_stream **stream, const char *name, enum sf_stream_pace pace)
{
    const int err = sf_load_library(&LIBRARY);
    if (err)
        return err;
    struct decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder || !(decoder->archive = call.archive_read_new())) {
        free(decoder);
        return sf_fail_plain(ENOMEM);
    }
    decoder->producer =
        (struct sf_producer){.produce = decode, .close = close_decoder, .input = *stream};
    decoder->name = name;
    return sf_stream_new(&decoder->producer, pace, stream);
}

/* ---- Writing ---- */

struct sf_encoder {
    struct archive *archive;
    int fd;
    int output_err; /* libarchive would reword it */
};

static la_ssize_t write_output(struct archive *archive, void *context, const void *bytes,
                               size_t length)
{
    (void)archive;
    struct sf_encoder *encoder = context;
    if (!encoder->output_err)
        encoder->output_err = sf_write_fully(encoder->fd, bytes, length);
    return encoder->output_err ? ARCHIVE_FATAL : (la_ssize_t)length;
}

static int check(const struct sf_encoder *encoder, la_ssize_t status)
{
    if (encoder->output_err || status >= ARCHIVE_WARN)
        return encoder->output_err;
    return sf_fail(EIO, "%s", reason(encoder->archive));
}

static int begin_encoding(struct sf_encoder *encoder, const char *name)
{
    struct archive *archive = encoder->archive;
    int err = check(encoder, call.archive_write_set_format_raw(archive));
    if (!err)
        err = check(encoder, call.archive_write_add_filter_by_name(archive, name));
    if (!err)
        err = check(encoder, call.archive_write_set_bytes_per_block(archive, 0));
    if (err)
        return err;
    /* With the time in it, the same bytes would give another file each time. */
    if (strcmp(name, "gzip") == 0)
        (void)call.archive_write_set_options(archive, "gzip:!timestamp");

    struct archive_entry *only = call.archive_entry_new();
    if (!only)
        return sf_fail_plain(ENOMEM);
    call.archive_entry_set_filetype(only, AE_IFREG);
    err = check(encoder, call.archive_write_open(archive, encoder, NULL, write_output, NULL));
    if (!err)
        err = check(encoder, call.archive_write_header(archive, only));
    call.archive_entry_free(only);
    return err;
}

int sf_encoder_open(int fd, const char *name, struct sf_encoder **encoder)
{
    int err = sf_load_library(&LIBRARY);
    if (err)
        return err;
    struct sf_encoder *made = calloc(1, sizeof *made);
    if (!made || !(made->archive = call.archive_write_new())) {
        free(made);
        return sf_fail_plain(ENOMEM);
    }
    made->fd = fd;
    err = begin_encoding(made, name);
    if (err)
        return sf_encoder_close(made, err);
    *encoder = made;
    return 0;
}

int sf_encoder_write(struct sf_encoder *encoder, const void *bytes, size_t length)
{
    return check(encoder, call.archive_write_data(encoder->archive, bytes, length));
}

int sf_encoder_close(struct sf_encoder *encoder, int err)
{
    if (!err)
        err = check(encoder, call.archive_write_close(encoder->archive));
    encoder->output_err = err; /* freeing would end the data, as if all were well */
    call.archive_write_free(encoder->archive);
    free(encoder);
    return err;
}

#else

static int fail_left_out(const char *name)
{
    return sf_fail(ELIBACC, "this build has no %s; install libarchive-dev and build again", name);
}

int sf_filter_decode(struct sf_stream **stream, const char *name, enum sf_stream_pace pace)
{
    (void)stream, (void)pace;
    return fail_left_out(name);
}

int sf_encoder_open(int fd, const char *name, struct sf_encoder **encoder)
{
    (void)fd, (void)encoder;
    return fail_left_out(name);
}

int sf_encoder_write(struct sf_encoder *encoder, const void *bytes, size_t length)
{
    (void)encoder, (void)bytes, (void)length;
    return fail_left_out("compression");
}

int sf_encoder_close(struct sf_encoder *encoder, int err)
{
    (void)encoder;
    return err;
}

#endif
