/* Zstandard frames, and the skippable frames that pzstd and zstd:chunked put among them. */
#include "compress/codec.h"

#ifdef HAVE_ZSTD

#include <zstd.h>
#include <zstd_errors.h>

/* clang-format off */
#define EACH(X)                                                                                    \
    X(ZSTD_createDCtx) X(ZSTD_freeDCtx) X(ZSTD_DCtx_setParameter) X(ZSTD_decompressStream)         \
    X(ZSTD_getErrorCode) X(ZSTD_getErrorName)
/* clang-format on */
SF_DECLARE_LIBRARY("libzstd.so.1", "libzstd1", EACH);

static int begin(void *state, struct sf_stream *input)
{
    (void)input;
    ZSTD_DCtx **context = state;
    if (*context)
        return 0;
    *context = call.ZSTD_createDCtx();
    if (!*context)
        return sf_fail_plain(ENOMEM);
    /* A 32-bit host refuses this, and keeps the library's own limit. */
    (void)call.ZSTD_DCtx_setParameter(*context, ZSTD_d_windowLogMax, SF_MAX_WINDOW_SHIFT);
    return 0;
}

static int step(void *state, struct sf_window *window)
{
    ZSTD_inBuffer in = {window->in, window->in_length, 0};
    ZSTD_outBuffer out = {window->out, window->out_length, 0};
    const size_t result = call.ZSTD_decompressStream(*(ZSTD_DCtx **)state, &out, &in);
    switch (call.ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        sf_window_leave(window, in.size - in.pos, out.size - out.pos);
        return result == 0;
    case ZSTD_error_memory_allocation:
    case ZSTD_error_frameParameter_windowTooLarge:
        return sf_fail(ENOMEM, "the zstd data needs more memory than it may have");
    default:
        return sf_fail(EILSEQ, "%s", call.ZSTD_getErrorName(result));
    }
}

static void end(void *state)
{
    call.ZSTD_freeDCtx(*(ZSTD_DCtx **)state);
}

const struct sf_codec sf_zstd_codec = {&LIBRARY, sizeof(ZSTD_DCtx *), begin, step, end};

#else
const struct sf_codec sf_zstd_codec = {0};
#endif
