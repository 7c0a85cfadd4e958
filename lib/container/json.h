/* The JSON documents of an image, read through Jansson.
 *
 * The getters accept NULL and values of the wrong type, and then find nothing. */
#ifndef SF_CONTAINER_JSON_H
#define SF_CONTAINER_JSON_H

#include "container/image.h"

enum { SF_JSON_MAX_SIZE = 4 << 20 };

struct json_t;

/* Reads, verifies and parses a file. Failures name it. */
int sf_json_load(const struct sf_store *store, const struct sf_descriptor *descriptor,
                 struct json_t **document);
/* Accepts NULL. */
void sf_json_free(struct json_t *document);

const struct json_t *sf_json_get(const struct json_t *object, const char *key);
const struct json_t *sf_json_at(const struct json_t *array, size_t index);
size_t sf_json_count(const struct json_t *array);

/* These find "" and -1. */
const char *sf_json_text(const struct json_t *value);
int64_t sf_json_integer(const struct json_t *value);

/* Spells the "os", "architecture" and "variant" of a descriptor's platform, or of a config. */
void sf_json_platform(const struct json_t *object, char platform[SF_PLATFORM_SIZE]);

#endif
