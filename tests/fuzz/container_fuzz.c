/* A container image. Each line of the input is a blob, in which "$N" stands for the digest
 * and size of line N, and "#N" for its digits alone: a fuzzer could not guess those. The last
 * line is both index.json and manifest.json. */
#include "base/io.h"
#include "base/library.h"
#include "container/container.h"
#include "tests/fuzz/fuzz.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LINES = 10, SUM_SIZE = 32, ROOM = 16384, LONGEST_REFERENCE = 128 };

static uint8_t *(*sha256)(const void *bytes, size_t length, uint8_t *sum);

struct blob {
    char digits[2 * SUM_SIZE + 1], path[LONGEST_REFERENCE];
    size_t size;
};

static void save(const char *path, const char *text, size_t size)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    if (fd < 0 || sf_write_fully(fd, text, size) || close(fd))
        abort();
}

static void add_blob(struct blob *blobs, size_t count, const uint8_t *line, size_t length,
                     char text[ROOM])
{
    size_t size = 0;
    for (size_t at = 0; at < length && size < ROOM - LONGEST_REFERENCE;) {
        const size_t named = at + 1 < length ? (size_t)(line[at + 1] - '0') : LINES;
        if (named < count && line[at] == '$')
            size += (size_t)sprintf(text + size, "\"digest\":\"sha256:%s\",\"size\":%zu",
                                    blobs[named].digits, blobs[named].size);
        else if (named < count && line[at] == '#')
            size += (size_t)sprintf(text + size, "%s", blobs[named].digits);
        else
            text[size++] = (char)line[at];
        at += named < count && (line[at] == '$' || line[at] == '#') ? 2 : 1;
    }
    struct blob *blob = &blobs[count];
    uint8_t sum[SUM_SIZE];
    sha256(text, size, sum);
    for (size_t i = 0; i < SUM_SIZE; i++)
        sprintf(blob->digits + 2 * i, "%02x", sum[i]);
    blob->size = size;
    snprintf(blob->path, sizeof blob->path, "blobs/sha256/%s", blob->digits);
    save(blob->path, text, size);
}

static int ignore(struct sf_sink *sink, const struct sf_entry *entry)
{
    (void)sink, (void)entry;
    return 0;
}

static void read_image(const char *name, const char *platform)
{
    struct sf_copy copy = {0};
    struct sf_input *input;
    if (sf_container_open(name, platform, &copy, &input))
        return;
    for (size_t layer = 0; layer < input->layers; layer++)
        input->feed(input, layer, &(struct sf_sink){.put = ignore});
    input->close(input);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct sf_symbol symbol = {"SHA256", (void *)&sha256};
    static struct sf_library library = {"libcrypto.so.3", "libssl3", &symbol, 1, false};
    if (!size || sf_load_library(&library))
        return 0;
    mkdir("blobs", 0700);
    mkdir("blobs/sha256", 0700);

    static char text[ROOM];
    struct blob blobs[LINES];
    size_t count = 0;
    for (size_t at = 0; at < size && count < LINES; count++) {
        const uint8_t *end = memchr(data + at, '\n', size - at);
        const size_t length = end ? (size_t)(end - data) - at : size - at;
        add_blob(blobs, count, data + at, length, text);
        at += length + 1;
    }
    save("index.json", text, blobs[count - 1].size);
    save("manifest.json", text, blobs[count - 1].size);
    read_image("oci:.", NULL);
    read_image("oci:.:app", "linux/arm");
    read_image("docker-archive:.:app", NULL);
    while (count)
        unlink(blobs[--count].path);
    return 0;
}
