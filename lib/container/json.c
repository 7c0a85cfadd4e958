#include "container/json.h"

#include "compress/codec.h"

#include <stdlib.h>
#include <string.h>

#ifdef HAVE_JANSSON

#include <jansson.h>

/* clang-format off */
#define EACH(X)                                                                                    \
    X(json_loadb) X(json_delete) X(json_object_get) X(json_array_get) X(json_array_size)           \
    X(json_string_value) X(json_integer_value)
/* clang-format on */
SF_DECLARE_LIBRARY("libjansson.so.4", "libjansson4", EACH);

static int parse(const char *text, size_t size, json_t **document)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    const size_t mark = strlen(byte_order_mark);
    const size_t start = size >= mark && memcmp(text, byte_order_mark, mark) == 0 ? mark : 0;
    const int err = sf_load_library(&LIBRARY);
    if (err)
        return err;
    json_error_t error = {0};
    *document = call.json_loadb(text + start, size - start, JSON_ALLOW_NUL, &error);
    if (!*document && !error.text[0])
        return sf_fail_plain(ENOMEM);
    return *document ? 0 : sf_fail(EILSEQ, "it is not JSON: line %d: %s", error.line, error.text);
}

void sf_json_free(json_t *document)
{
    if (document)
        call.json_delete(document);
}

const json_t *sf_json_get(const json_t *object, const char *key)
{
    return call.json_object_get(object, key);
}

const json_t *sf_json_at(const json_t *array, size_t index)
{
    return call.json_array_get(array, index);
}

size_t sf_json_count(const json_t *array)
{
    return call.json_array_size(array);
}

const char *sf_json_text(const json_t *value)
{
    return json_is_string(value) ? call.json_string_value(value) : "";
}

int64_t sf_json_integer(const json_t *value)
{
    return json_is_integer(value) ? call.json_integer_value(value) : -1;
}

#else

/* No document can be loaded, so there is nothing for the others to find. */
static int parse(const char *text, size_t size, struct json_t **document)
{
    (void)text, (void)size, (void)document;
    return sf_fail(ELIBACC, "this build has no JSON; install libjansson-dev and build again");
}

void sf_json_free(struct json_t *document)
{
    (void)document;
}

const struct json_t *sf_json_get(const struct json_t *object, const char *key)
{
    (void)object, (void)key;
    return NULL;
}

const struct json_t *sf_json_at(const struct json_t *array, size_t index)
{
    (void)array, (void)index;
    return NULL;
}

size_t sf_json_count(const struct json_t *array)
{
    (void)array;
    return 0;
}

const char *sf_json_text(const struct json_t *value)
{
    (void)value;
    return "";
}

int64_t sf_json_integer(const struct json_t *value)
{
    (void)value;
    return -1;
}

#endif

static int read_document(struct sf_stream *stream, uint64_t size, struct json_t **document)
{
    if (size > SF_JSON_MAX_SIZE)
        return sf_fail(E2BIG, "it has over %d bytes", SF_JSON_MAX_SIZE);
    char *text = malloc(size + 1);
    if (!text)
        return sf_fail_plain(ENOMEM);
    /* Asking for a byte more reaches the end, where the digest is checked. */
    const ssize_t got = sf_stream_read(stream, text, size + 1);
    const int err = got < 0 ? (int)got : parse(text, (size_t)got, document);
    free(text);
    return err;
}

int sf_json_load(const struct sf_store *store, const struct sf_descriptor *descriptor,
                 struct json_t **document)
{
    struct sf_blob blob;
    struct sf_stream *stream;
    *document = NULL;
    int err = sf_descriptor_open(store, descriptor, &blob, &stream);
    if (!err) {
        err = read_document(stream, blob.size, document);
        sf_stream_close(stream);
        sf_blob_close(&blob);
    }
    return sf_fail_at(descriptor->path, err);
}

void sf_json_platform(const struct json_t *object, char platform[SF_PLATFORM_SIZE])
{
    const char *architecture = sf_json_text(sf_json_get(object, "architecture"));
    const char *variant = sf_json_text(sf_json_get(object, "variant"));
    if (architecture[0])
        snprintf(platform, SF_PLATFORM_SIZE, "%s/%s%s%s", sf_json_text(sf_json_get(object, "os")),
                 architecture, variant[0] ? "/" : "", variant);
}
