/* bzip2. */
#include "compress/codec.h"

#ifdef HAVE_BZ2

#include <bzlib.h>

#define EACH(X) X(BZ2_bzDecompressInit) X(BZ2_bzDecompress) X(BZ2_bzDecompressEnd)
SF_DECLARE_LIBRARY("libbz2.so.1", "libbz2-1.0", EACH);

static void end(void *state)
{
    call.BZ2_bzDecompressEnd(state);
}

static int begin(void *state, struct sf_stream *input)
{
    (void)input;
    end(state);
    return call.BZ2_bzDecompressInit(state, 0, 0) == BZ_OK ? 0 : sf_fail_plain(ENOMEM);
}

static int step(void *state, struct sf_window *window)
{
    bz_stream *decoder = state;
    decoder->next_in = sf_window_input(window);
    decoder->avail_in = (unsigned)window->in_length;
    decoder->next_out = (char *)window->out;
    decoder->avail_out = (unsigned)window->out_length;
    const int status = call.BZ2_bzDecompress(decoder);
    if (status == BZ_MEM_ERROR)
        return sf_fail_plain(ENOMEM);
    if (status != BZ_OK && status != BZ_STREAM_END)
        return sf_fail(EILSEQ, "%s",
                       status == BZ_DATA_ERROR_MAGIC ? "a member's header is wrong"
                                                     : "a block or its checksum is wrong");
    sf_window_leave(window, decoder->avail_in, decoder->avail_out);
    return status == BZ_STREAM_END;
}

const struct sf_codec sf_bzip2_codec = {&LIBRARY, sizeof(bz_stream), begin, step, end};

#else
const struct sf_codec sf_bzip2_codec = {0};
#endif
