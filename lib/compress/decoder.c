#include "compress/decoder.h"

#include "compress/producer.h"
#include "libfs.h"

#include <stdlib.h>

struct decoder {
    struct sf_producer producer;
    sf_recognise_fn *recognise;
    const char *name; /* of the first member's compression */
    const struct sf_codec *codec;
    void *state;
    bool is_in_member;
};

static int blame(const struct decoder *decoder, int err)
{
    if (err == -ENODATA)
        return sf_fail(EILSEQ, "the %s data is truncated", decoder->name);
    if (err == -EILSEQ)
        return sf_fail(EILSEQ, "the %s data is damaged: %s", decoder->name, sf_error(err));
    return err;
}

/* Zeros may pad a member. Anything else must be another member: to pass over it, as some
 * programs do, would hide a damaged header. Returns 0 at the end. */
static int begin_member(struct decoder *decoder)
{
    const uint8_t *bytes;
    ssize_t found = sf_stream_skip_zeros(decoder->producer.input);
    if (found > 0)
        found = sf_stream_peek(decoder->producer.input, SF_STREAM_MAX_PEEK, &bytes);
    if (found <= 0)
        return (int)found;
    const char *name = decoder->recognise(bytes, (size_t)found);
    if (!name && !decoder->name)
        return sf_fail(EILSEQ, "the data is not compressed");
    if (!name)
        return sf_fail(SF_STREAM_TRAILING,
                       "the %s data is damaged: what follows a member is not another",
                       decoder->name);
    if (!decoder->name)
        decoder->name = name;
    decoder->is_in_member = true;
    const int err = decoder->codec->begin(decoder->state, decoder->producer.input);
    return err ? blame(decoder, err) : 1;
}

static ssize_t decode(struct sf_producer *producer, uint8_t *buffer, size_t size)
{
    struct decoder *decoder = (struct decoder *)producer;
    struct sf_window window = {.out_length = size};
    window.out = buffer;
    while (window.out == buffer) {
        const int found = decoder->is_in_member ? 1 : begin_member(decoder);
        if (found <= 0)
            return found;
        const ssize_t got = sf_stream_peek(producer->input, 1, &window.in);
        if (got < 0)
            return got;
        window.in_length = (size_t)got;
        const int ended = decoder->codec->step(decoder->state, &window);
        if (ended < 0)
            return blame(decoder, ended);
        sf_stream_consume(producer->input, (size_t)got - window.in_length);
        decoder->is_in_member = !ended;
        if (!ended && !got && window.out == buffer)
            return blame(decoder, -ENODATA);
    }
    return window.out - buffer;
}

static void close_decoder(struct sf_producer *producer)
{
    struct decoder *decoder = (struct decoder *)producer;
    if (decoder->codec->close)
        decoder->codec->close(decoder->state);
    free(decoder->state);
    free(decoder);
}

int sf_decode(struct sf_stream **stream, sf_recognise_fn *recognise, const struct sf_codec *codec,
              enum sf_stream_pace pace)
{
    const int err = codec->library ? sf_load_library(codec->library) : sf_fail_plain(ELIBACC);
    if (err)
        return err;
    struct decoder *decoder = malloc(sizeof *decoder);
    void *state = calloc(1, codec->state_size);
    if (!decoder || !state) {
        free(decoder);
        free(state);
        return sf_fail_plain(ENOMEM);
    }
    *decoder =
        (struct decoder){.producer = {.produce = decode, .close = close_decoder, .input = *stream},
                         .recognise = recognise,
                         .codec = codec,
                         .state = state};
    return sf_stream_new(&decoder->producer, pace, stream);
}
