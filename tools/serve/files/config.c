/* Reads the file server's config. */
#include "tools/serve/files/config.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/io.h"
#include "base/number.h"
#include "base/util.h"
#include "tools/serve/net/protocol.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MOST_BYTES (UINT64_C(1) << 50)
#define BLANKS " \t"

enum {
    DEFAULT_WORKERS = 8,
    DEFAULT_LOCK_SECONDS = 120,
    DEFAULT_COMPRESSION = 6,
    BEST_COMPRESSION = 9,
    MOST_LOCK_SECONDS = INT32_MAX,
    MOST_LINES = 100000
};

/* ---- Values ---- */

static int parse_between(const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    if (sf_parse_number(text, most, value) || *value < least)
        return sf_fail(EINVAL, "'%s' is not a whole number from %" PRIu64 " to %" PRIu64, text,
                       least, most);
    return 0;
}

static int parse_switch(const char *text, bool *on)
{
    static const char *const words[][2] = {
        {"n", "y"}, {"no", "yes"}, {"false", "true"}, {"off", "on"}, {"0", "1"}};
    for (size_t i = 0; i < SF_LENGTH(words); i++) {
        *on = !strcasecmp(text, words[i][true]);
        if (*on || !strcasecmp(text, words[i][false]))
            return 0;
    }
    return sf_fail(EINVAL, "'%s' is neither y nor n", text);
}

static int join_path(char path[PATH_MAX], const char *directory, const char *name)
{
    if (snprintf(path, PATH_MAX, "%s%s%s", directory, *directory ? "/" : "", name) >= PATH_MAX)
        return sf_fail(EINVAL, "the path is longer than %d bytes", PATH_MAX - 1);
    return 0;
}

static int set_workers(struct files_config *config, char *text)
{
    uint64_t workers = 0;
    const int err = parse_between(text, 1, SERVE_MAX_WORKERS, &workers);
    config->workers = (unsigned)workers;
    return err;
}

static int set_memory(struct files_config *config, char *text)
{
    /* "128 MB" is 128MB, but "1 000" is not a size. */
    char *gap = text + strspn(text, "0123456789");
    const char *unit = gap + strspn(gap, BLANKS);
    if (strchr("KMGTkmgt", *unit))
        memmove(gap, unit, strlen(unit) + 1);

    const int err = sf_parse_size(text, &config->store.most_bytes);
    if (!err && (!config->store.most_bytes || config->store.most_bytes > MOST_BYTES))
        return sf_fail(EINVAL, "'%s' is not a size from 1 byte to 1024T", text);
    return err;
}

static int set_files(struct files_config *config, char *text)
{
    uint64_t files = 0;
    const int err = parse_between(text, 1, SF_STORE_MOST_FILES, &files);
    config->store.most_files = (uint32_t)files;
    return err;
}

static int set_socket(struct files_config *config, char *text)
{
    return join_path(config->socket_path, strchr(text, '/') ? "" : sf_temporary_directory(), text);
}

static int set_log(struct files_config *config, char *text)
{
    return join_path(config->log_path, "", text);
}

static int set_view(struct files_config *config, char *text)
{
    return parse_switch(text, &config->live_view);
}

static int set_lock_timeout(struct files_config *config, char *text)
{
    uint64_t seconds = 0;
    const int err = parse_between(text, 1, MOST_LOCK_SECONDS, &seconds);
    config->store.lock_timeout_ns = seconds * SF_NS_PER_SECOND;
    return err;
}

static int set_order(struct files_config *config, char *text)
{
    static const char *const names[] = {[SF_STORE_FIFO] = "FIFO",
                                        [SF_STORE_LRU] = "LRU",
                                        [SF_STORE_LFU] = "LFU",
                                        [SF_STORE_LRFU] = "LRFU"};
    for (size_t i = 0; i < SF_LENGTH(names); i++) {
        if (!strcasecmp(text, names[i])) {
            config->store.order = (enum sf_store_order)i;
            return 0;
        }
    }
    return sf_fail(EINVAL, "'%s' is not FIFO, LRU, LFU or LRFU", text);
}

static int set_compression(struct files_config *config, char *text)
{
    return parse_switch(text, &config->compress);
}

static int set_compression_level(struct files_config *config, char *text)
{
    uint64_t level = 0;
    const int err = parse_between(text, 0, BEST_COMPRESSION, &level);
    config->compression_level = (int)level;
    return err;
}

static const struct {
    const char *name;
    int (*set)(struct files_config *config, char *text);
    unsigned needed_for;
} keys[] = {
    {"WORKERS", set_workers, FILES_NEED_STORE},
    {"MAXMEM", set_memory, FILES_NEED_STORE},
    {"MAXFILES", set_files, FILES_NEED_STORE},
    {"SOCKNAME", set_socket, FILES_NEED_SOCKET},
    {"LOGFILE", set_log, 0},
    {"TUI", set_view, 0},
    {"LOCK_TIMEOUT", set_lock_timeout, 0},
    {"REPLACEMENT_ALGO", set_order, 0},
    {"COMPRESSION", set_compression, 0},
    {"COMPRESSION_LEVEL", set_compression_level, 0},
};

/* ---- Lines ---- */

/* Blanks include the no-break space, which text pasted from a page brings along. */
static size_t blank_length(const char *text)
{
    static const char no_break_space[] = "\xc2\xa0";
    if (*text == ' ' || *text == '\t')
        return 1;
    return strncmp(text, no_break_space, strlen(no_break_space)) ? 0 : strlen(no_break_space);
}

static char *trim(char *text)
{
    while (blank_length(text))
        text += blank_length(text);
    char *end = text;
    for (char *next = text; *next;) {
        const size_t blank = blank_length(next);
        next += blank ? blank : 1;
        if (!blank)
            end = next;
    }
    *end = '\0';
    return text;
}

/* A value is either in quotes, or ends at a # that follows a blank. */
static char *bare_value(char *text)
{
    text = trim(text);
    char *quote = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
    if (quote && strchr("#", quote[1 + strspn(quote + 1, BLANKS)])) {
        *quote = '\0';
        return text + 1;
    }
    for (char *mark = strchr(text, '#'); mark; mark = strchr(mark + 1, '#')) {
        if (mark == text || blank_length(mark - 1)) {
            *mark = '\0';
            break;
        }
    }
    return trim(text);
}

/* `seen` holds, for each key, the line that set it. */
static int read_line(char *line, uint64_t number, uint64_t *seen, struct files_config *config)
{
    line = trim(line);
    if (!*line || *line == '#')
        return 0;
    char *colon = strchr(line, ':');
    if (!colon)
        return sf_fail(EINVAL, "'%.80s' is not of the form KEY: value", line);
    *colon = '\0';
    const char *name = trim(line);
    char *value = bare_value(colon + 1);

    size_t key = 0;
    while (key < SF_LENGTH(keys) && strcasecmp(name, keys[key].name) != 0)
        key++;
    if (key == SF_LENGTH(keys))
        return sf_fail(EINVAL, "there is no key '%.80s'; sf-serve(1) lists them", name);
    if (seen[key])
        return sf_fail(EINVAL, "%s was already set on line %" PRIu64, keys[key].name, seen[key]);
    if (!*value)
        return sf_fail(EINVAL, "%s has no value", keys[key].name);
    seen[key] = number;
    const int err = keys[key].set(config, value);
    return err ? sf_fail(-err, "%s: %s", keys[key].name, sf_error(err)) : 0;
}

void files_config_init(struct files_config *config)
{
    *config = (struct files_config){
        .workers = DEFAULT_WORKERS,
        .store = {.order = SF_STORE_FIFO,
                  .lock_timeout_ns = (uint64_t)DEFAULT_LOCK_SECONDS * SF_NS_PER_SECOND},
        .compression_level = DEFAULT_COMPRESSION,
    };
}

int files_config_read(struct sf_lines *lines, unsigned needs, struct files_config *config)
{
    uint64_t seen[SF_LENGTH(keys)] = {0};
    char *line;
    size_t length;
    for (int got; (got = sf_lines_next(lines, &line, &length)) != 0;) {
        const uint64_t number = sf_lines_number(lines);
        if (got < 0 && got != -E2BIG)
            return got;
        if (got > 0 && memchr(line, '\0', length))
            got = sf_fail(EINVAL, "this is not text: it holds a NUL");
        else if (number > MOST_LINES)
            got = sf_fail(EINVAL, "a config has at most %d lines", MOST_LINES);
        const int err = got < 0 ? got : read_line(line, number, seen, config);
        if (err)
            return sf_fail(-err, "line %" PRIu64 ": %s", number, sf_error(err));
    }

    for (size_t key = 0; key < SF_LENGTH(keys); key++)
        if (keys[key].needed_for & needs && !seen[key])
            return sf_fail(EINVAL, "%s is missing; add a line '%s: value'", keys[key].name,
                           keys[key].name);
    config->store.compression = config->compress ? config->compression_level : 0;
    return 0;
}

int files_config_load(const char *path, unsigned needs, struct files_config *config)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("%s", path);
    struct sf_lines *lines = sf_lines_open(fd, FILES_CONFIG_LONGEST_LINE);
    const int err = lines ? files_config_read(lines, needs, config) : sf_fail_plain(ENOMEM);
    sf_lines_close(lines);
    close(fd);
    return err ? sf_fail(-err, "%s: %s", path, sf_error(err)) : 0;
}
