#include "disk/options.h"

#include "base/error.h"
#include "base/number.h"
#include "base/util.h"
#include "cache/policy.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_TIMEOUT_MS = 10000,
    DEFAULT_LOCK_WAIT_MS = 1500,
    MOST_CACHE_BLOCKS = 1 << 30,
    MOST_READ_AHEAD = 65536,
    DAY_MS = 24 * 60 * 60 * 1000
};

static int parse_u32(const char *text, uint32_t least, uint32_t most, uint32_t *value)
{
    uint64_t number = 0;
    const int err = sf_parse_number(text, most, &number);
    if (err)
        return err;
    if (number < least)
        return sf_fail(EINVAL, "%s is too small: the least is %u", text, least);
    *value = (uint32_t)number;
    return 0;
}

static int set_seed(struct sf_options *options, const char *value)
{
    return sf_parse_number(value, UINT64_MAX, &options->seed);
}

static int set_policy(struct sf_options *options, const char *value)
{
    const struct sf_policy *policy = NULL;
    const int err = sf_policy_find(value, &policy);
    return err ? err : sf_options_set_policy(options, policy, sizeof *policy);
}

static int set_cache_blocks(struct sf_options *options, const char *value)
{
    return sf_parse_number(value, MOST_CACHE_BLOCKS, &options->cache_blocks);
}

static int set_read_ahead(struct sf_options *options, const char *value)
{
    return sf_parse_number(value, MOST_READ_AHEAD, &options->read_ahead);
}

static int set_write_behind(struct sf_options *options, const char *value)
{
    return sf_parse_number(value, DAY_MS, &options->write_behind_ms);
}

static int set_geometry(struct sf_options *options, const char *value)
{
    return sf_parse_geometry(value, &options->geometry.cylinders, &options->geometry.sectors);
}

static int set_seek(struct sf_options *options, const char *value)
{
    return parse_u32(value, 0, 1000000, &options->geometry.seek_us);
}

static int set_offset(struct sf_options *options, const char *value)
{
    return sf_parse_size(value, &options->offset);
}

static int set_partition(struct sf_options *options, const char *value)
{
    return parse_u32(value, 1, UINT32_MAX, &options->partition);
}

static int set_timeout(struct sf_options *options, const char *value)
{
    return parse_u32(value, 1, DAY_MS, &options->timeout_ms);
}

static int set_lock_wait(struct sf_options *options, const char *value)
{
    return parse_u32(value, 0, DAY_MS, &options->lock_wait_ms);
}

/* Puts `value` in `text` from `at`, after a comma if that is not the start. */
static int store_text(char *text, size_t size, size_t at, const char *value)
{
    if (!*value)
        return sf_fail(EINVAL, "the value is empty");
    if (at + (at > 0) + strlen(value) >= size)
        return sf_fail(EINVAL, "the value is longer than %zu bytes", size - 1);
    if (at)
        text[at++] = ',';
    memcpy(text + at, value, strlen(value) + 1);
    return 0;
}

static int set_fault(struct sf_options *options, const char *value)
{
    const int err = sf_check_fault(value);
    return err ? err
               : store_text(options->fault, sizeof options->fault, strlen(options->fault), value);
}

static int set_trace(struct sf_options *options, const char *value)
{
    return store_text(options->trace, sizeof options->trace, 0, value);
}

#define SWITCH(name, field, help)                                                                  \
    {                                                                                              \
        name, NULL, help, NULL, offsetof(struct sf_options, field)                                 \
    }
#define VALUE(name, value, set, help)                                                              \
    {                                                                                              \
        name, value, help, set, 0                                                                  \
    }

const struct sf_option sf_option_table[] = {
    SWITCH("read-only", read_only, "never write to the image"),
    SWITCH("sync", sync, "make metadata and flushes outlast a power cut"),
    SWITCH("mooshak", mooshak, "behave and print as the course's program does"),
    SWITCH("force", force, "write to an unclean image, replace one, or repair at a loss"),
    VALUE("cache-policy", "NAME", set_policy,
          "random, fifo, lru, mru, clock, lfu, sieve or s3fifo"),
    VALUE("cache-blocks", "N", set_cache_blocks, "the cache's size; 0 turns it off"),
    VALUE("seed", "N", set_seed, "the seed of random eviction"),
    VALUE("read-ahead", "N", set_read_ahead, "fetch N blocks ahead of a sequential reader"),
    VALUE("write-behind", "MS", set_write_behind, "write dirty blocks on this period"),
    VALUE("geometry", "CxS", set_geometry, "give the disk C cylinders of S sectors"),
    VALUE("seek-us", "N", set_seek, "charge N microseconds a cylinder"),
    SWITCH("real-time", geometry.real_time, "sleep the seek time too"),
    VALUE("fault", "SPEC", set_fault, "make requests fail"),
    VALUE("trace", "FILE", set_trace, "log each request as CSV"),
    VALUE("offset", "BYTES", set_offset, "use the image from this byte on"),
    VALUE("partition", "N", set_partition, "use this MBR or GPT partition"),
    VALUE("timeout", "MS", set_timeout, "give up on a silent server after this long"),
    VALUE("lock-wait", "MS", set_lock_wait, "wait this long for an image that is in use"),
    {0},
};

void sf_options_init(struct sf_options *options)
{
    *options = (struct sf_options){.seed = SF_DEFAULT_SEED,
                                   .cache_blocks = SF_UNSET,
                                   .read_ahead = SF_UNSET,
                                   .write_behind_ms = SF_UNSET,
                                   .timeout_ms = DEFAULT_TIMEOUT_MS,
                                   .lock_wait_ms = DEFAULT_LOCK_WAIT_MS};
}

struct sf_options *sf_options_new(void)
{
    struct sf_options *options = malloc(sizeof *options);
    if (options)
        sf_options_init(options);
    return options;
}

void sf_options_free(struct sf_options *options)
{
    free(options);
}

const struct sf_option *sf_option_find(const char *name)
{
    for (const struct sf_option *option = sf_option_table; option->name; option++)
        if (!strcmp(option->name, name))
            return option;
    return NULL;
}

int sf_options_set(struct sf_options *options, const char *name, const char *value)
{
    const struct sf_option *option = sf_option_find(name);
    if (!option)
        return sf_fail(EINVAL, "unknown option '--%s'", name);
    if (!option->set) {
        if (value)
            return sf_fail(EINVAL, "--%s takes no value", name);
        *((bool *)options + option->switch_at) = true;
        return 0;
    }
    if (!value)
        return sf_fail(EINVAL, "--%s needs a value: %s", name, option->value);
    const int err = option->set(options, value);
    return err ? sf_fail(EINVAL, "--%s: %s", name, sf_error(err)) : 0;
}

int sf_options_set_policy(struct sf_options *options, const struct sf_policy *policy, size_t size)
{
    struct sf_policy copy = {0};
    if (policy)
        memcpy(&copy, policy, sf_min(size, sizeof copy));
    if (!copy.name || !copy.create || !copy.destroy || !copy.insert || !copy.evict || !copy.remove)
        return sf_fail(EINVAL, "a policy needs a name, create, destroy, insert, evict and remove");
    options->policy = copy;
    return 0;
}

/* Cuts the next word out of *rest. Quotes keep white space inside it. */
static char *next_word(char **rest)
{
    static const char blanks[] = " \t\r\n";
    char *from = *rest + strspn(*rest, blanks);
    if (!*from)
        return NULL;
    char *word = from;
    char *to = from;
    for (char quote = 0; *from && (quote || !strchr(blanks, *from)); from++) {
        if (*from == quote)
            quote = 0;
        else if (!quote && (*from == '"' || *from == '\''))
            quote = *from;
        else
            *to++ = *from;
    }
    *rest = from + (*from != '\0');
    *to = '\0';
    return word;
}

static int parse_word(struct sf_options *options, char *word, char **rest)
{
    if (!strcmp(word, "-r"))
        return sf_options_set(options, "read-only", NULL);
    if (strncmp(word, "--", 2) != 0)
        return sf_fail(EINVAL, "unknown option '%s'", word);

    char *value = strchr(word, '=');
    if (value)
        *value++ = '\0';
    const struct sf_option *option = sf_option_find(word + 2);
    if (option && option->value && !value)
        value = next_word(rest);
    return sf_options_set(options, word + 2, value);
}

int sf_options_parse(struct sf_options *options, const char *words)
{
    char *copy = strdup(words);
    if (!copy)
        return sf_fail_plain(ENOMEM);
    int err = 0;
    char *rest = copy;
    for (char *word; !err && (word = next_word(&rest));)
        err = parse_word(options, word, &rest);
    free(copy);
    return err;
}

int sf_options_from_environment(struct sf_options *options)
{
    const char *words = getenv("SF_OPTIONS");
    const int err = words ? sf_options_parse(options, words) : 0;
    return err ? sf_fail(-err, "SF_OPTIONS: %s", sf_error(err)) : 0;
}
