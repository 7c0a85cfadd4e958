/* unpack_helper ahead|demand|zlib: decompresses standard input to standard output. */
#include "base/io.h"
#include "compress/decoder.h"
#include "compress/decompress.h"
#include "compress/file.h"
#include "libfs.h"

#include <string.h>
#include <unistd.h>

static int copy_out(struct sf_stream *stream)
{
    const uint8_t *bytes;
    ssize_t got;
    while ((got = sf_stream_peek(stream, 1, &bytes)) > 0) {
        const int err = sf_write_fully(STDOUT_FILENO, bytes, (size_t)got);
        if (err)
            return err;
        sf_stream_consume(stream, (size_t)got);
    }
    return (int)got;
}

int main(int count, char **words)
{
    const char *way = count > 1 ? words[1] : "ahead";
    const enum sf_stream_pace pace = strcmp(way, "demand") ? SF_STREAM_AHEAD : SF_STREAM_ON_DEMAND;
    struct sf_stream *stream;
    int err = sf_stream_open(STDIN_FILENO, &stream);
    if (!err)
        err = strcmp(way, "zlib") ? sf_stream_decompress(&stream, pace)
                                  : sf_decode(&stream, sf_compression_of, &sf_zlib_codec, pace);
    if (!err)
        err = copy_out(stream);
    if (err)
        fprintf(stderr, "%s\n", sf_error(err));
    sf_stream_close(stream);
    return err ? 1 : 0;
}
