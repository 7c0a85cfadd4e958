/* A decoder for one compression, through one library.
 *
 * A compressed file is a row of members (frames, streams), each whole in itself.
 * A codec decodes a member, and decoder.c goes from one to the next. */
#ifndef SF_COMPRESS_CODEC_H
#define SF_COMPRESS_CODEC_H

#include "base/error.h"
#include "base/library.h"
#include "base/util.h"
#include "compress/stream.h"

/* The most history that a member may ask its decoder to keep: 2 GiB. */
enum { SF_MAX_WINDOW_SHIFT = 31 };

/* `step` moves these on by what it has used. `in_length` is 0 only at the end of the input. */
struct sf_window {
    const uint8_t *in;
    size_t in_length;
    uint8_t *out;
    size_t out_length;
};

struct sf_codec {
    struct sf_library *library; /* NULL if this build lacks it */
    size_t state_size;          /* the state starts as zeros */
    /* Before each member. It may read the member's header. */
    int (*begin)(void *state, struct sf_stream *input);
    /* Returns 1 when the member has ended and its checksum is right, and 0 before. Damage is
     * EILSEQ, with a sentence that says only what is wrong. */
    int (*step)(void *state, struct sf_window *window);
    void (*close)(void *state); /* optional */
};

extern const struct sf_codec sf_isal_codec, sf_zlib_codec, sf_zstd_codec, sf_lz4_codec,
    sf_bzip2_codec, sf_xz_codec, sf_lzma_codec, sf_lzip_codec;

/* Notes that a step has left so many bytes of the input and of the output unused. */
static inline void sf_window_leave(struct sf_window *window, size_t in_left, size_t out_left)
{
    window->in += window->in_length - in_left;
    window->in_length = in_left;
    window->out += window->out_length - out_left;
    window->out_length = out_left;
}

/* Some libraries' types do not say that they only read their input. */
static inline void *sf_window_input(const struct sf_window *window)
{
    const union {
        const void *given;
        void *taken;
    } pointer = {window->in};
    return pointer.taken;
}

/* Declares `LIBRARY` and `call`, through which the functions that `EACH` lists are called. */
#define SF_POINTER_TO(name) __typeof__(name) *(name);
#define SF_SYMBOL_OF(name) {#name, (void *)&call.name},
#define SF_DECLARE_LIBRARY(soname, package, EACH)                                                  \
    static struct {                                                                                \
        EACH(SF_POINTER_TO)                                                                        \
    } call;                                                                                        \
    static const struct sf_symbol SYMBOLS[] = {EACH(SF_SYMBOL_OF)};                                \
    static struct sf_library LIBRARY = {soname, package, SYMBOLS, SF_LENGTH(SYMBOLS), false}

#endif
