/* The three formats that liblzma reads: xz, the older lzma, and lzip. */
#include "compress/codec.h"

#ifdef HAVE_LZMA

#include <lzma.h>

#define EACH(X) X(lzma_auto_decoder) X(lzma_stream_decoder) X(lzma_code) X(lzma_end)
SF_DECLARE_LIBRARY("liblzma.so.5", "liblzma5", EACH);

static const uint64_t MOST_MEMORY = UINT64_C(1) << SF_MAX_WINDOW_SHIFT;

static int begin_xz(void *state, struct sf_stream *input)
{
    (void)input;
    const lzma_ret status = call.lzma_stream_decoder(state, MOST_MEMORY, 0);
    return status == LZMA_OK ? 0 : sf_fail_plain(ENOMEM);
}

static int begin_other(void *state, struct sf_stream *input)
{
    (void)input;
    const lzma_ret status = call.lzma_auto_decoder(state, MOST_MEMORY, 0);
    return status == LZMA_OK ? 0 : sf_fail_plain(ENOMEM);
}

static int step(void *state, struct sf_window *window)
{
    lzma_stream *decoder = state;
    decoder->next_in = window->in;
    decoder->avail_in = window->in_length;
    decoder->next_out = window->out;
    decoder->avail_out = window->out_length;
    const lzma_ret status = call.lzma_code(decoder, LZMA_RUN);
    switch (status) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
    case LZMA_STREAM_END:
        sf_window_leave(window, decoder->avail_in, decoder->avail_out);
        return status == LZMA_STREAM_END;
    case LZMA_MEM_ERROR:
    case LZMA_MEMLIMIT_ERROR:
        return sf_fail(ENOMEM, "the LZMA data needs more memory than it may have");
    case LZMA_FORMAT_ERROR:
    case LZMA_OPTIONS_ERROR:
        return sf_fail(EILSEQ, "a member's header is wrong");
    default:
        return sf_fail(EILSEQ, "a block or its checksum is wrong");
    }
}

static void end(void *state)
{
    call.lzma_end(state);
}

const struct sf_codec sf_xz_codec = {&LIBRARY, sizeof(lzma_stream), begin_xz, step, end};
const struct sf_codec sf_lzma_codec = {&LIBRARY, sizeof(lzma_stream), begin_other, step, end};

#else
const struct sf_codec sf_xz_codec = {0}, sf_lzma_codec = {0};
#endif

/* liblzma has read lzip since 5.4. */
#if defined(HAVE_LZMA) && LZMA_VERSION >= 50040002
const struct sf_codec sf_lzip_codec = {&LIBRARY, sizeof(lzma_stream), begin_other, step, end};
#else
const struct sf_codec sf_lzip_codec = {0};
#endif
