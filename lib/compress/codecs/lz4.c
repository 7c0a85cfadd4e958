/* The LZ4 frame format. */
#include "compress/codec.h"

#ifdef HAVE_LZ4

#include <lz4frame.h>

/* clang-format off */
#define EACH(X)                                                                                    \
    X(LZ4F_createDecompressionContext) X(LZ4F_freeDecompressionContext) X(LZ4F_decompress)         \
    X(LZ4F_isError) X(LZ4F_getErrorName)
/* clang-format on */
SF_DECLARE_LIBRARY("liblz4.so.1", "liblz4-1", EACH);

static int begin(void *state, struct sf_stream *input)
{
    (void)input;
    LZ4F_dctx **context = state;
    if (!*context && call.LZ4F_isError(call.LZ4F_createDecompressionContext(context, LZ4F_VERSION)))
        return sf_fail_plain(ENOMEM);
    return 0;
}

static int step(void *state, struct sf_window *window)
{
    size_t used = window->in_length, made = window->out_length;
    const size_t result =
        call.LZ4F_decompress(*(LZ4F_dctx **)state, window->out, &made, window->in, &used, NULL);
    if (call.LZ4F_isError(result))
        return sf_fail(EILSEQ, "%s", call.LZ4F_getErrorName(result));
    sf_window_leave(window, window->in_length - used, window->out_length - made);
    return result == 0;
}

static void end(void *state)
{
    call.LZ4F_freeDecompressionContext(*(LZ4F_dctx **)state);
}

const struct sf_codec sf_lz4_codec = {&LIBRARY, sizeof(LZ4F_dctx *), begin, step, end};

#else
const struct sf_codec sf_lz4_codec = {0};
#endif
