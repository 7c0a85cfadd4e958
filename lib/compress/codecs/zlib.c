/* gzip through zlib, where ISA-L is missing. */
#include "compress/codec.h"

#ifdef HAVE_ZLIB

#include <zlib.h>

#define EACH(X) X(inflateInit2_) X(inflateReset) X(inflate) X(inflateEnd)
SF_DECLARE_LIBRARY("libz.so.1", "zlib1g", EACH);

enum { EXPECT_GZIP = 16 };

static int begin(void *state, struct sf_stream *input)
{
    (void)input;
    z_stream *inflater = state;
    const int status = inflater->state ? call.inflateReset(inflater)
                                       : call.inflateInit2_(inflater, MAX_WBITS + EXPECT_GZIP,
                                                            ZLIB_VERSION, sizeof *inflater);
    return status == Z_OK ? 0 : sf_fail_plain(ENOMEM);
}

static int step(void *state, struct sf_window *window)
{
    z_stream *inflater = state;
    inflater->next_in = sf_window_input(window);
    inflater->avail_in = (uInt)window->in_length;
    inflater->next_out = window->out;
    inflater->avail_out = (uInt)window->out_length;
    const int status = call.inflate(inflater, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR)
        return sf_fail_plain(ENOMEM);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
        return sf_fail(EILSEQ, "%s", inflater->msg ? inflater->msg : "a block is invalid");
    sf_window_leave(window, inflater->avail_in, inflater->avail_out);
    return status == Z_STREAM_END;
}

static void end(void *state)
{
    call.inflateEnd(state);
}

const struct sf_codec sf_zlib_codec = {&LIBRARY, sizeof(z_stream), begin, step, end};

#else
const struct sf_codec sf_zlib_codec = {0};
#endif
