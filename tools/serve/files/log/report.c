/* `sf-serve report`: sums up a log. */
#include "tools/serve/files/log/report.h"

#include "base/number.h"
#include "base/util.h"
#include "ramstore/store.h"
#include "tools/common/cli.h"
#include "tools/serve/files/log/log.h"
#include "tools/serve/net/protocol.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#define EVICTED_PREFIX "/" SF_STORE_EVICTED "/"

static const struct {
    const char *operation;
    const char *label;
    bool has_size;
} counted[] = {
    {"read", "reads", true},
    {"write", "writes", true},
    {"create", "creates", false},
    {"open", "opens", false},
    {"close", "closes", false},
    {"remove", "removes", false},
    {"lock", "locks", false},
    {"unlock", "unlocks", false},
    {"expire", "expired locks", false},
    {"evict", "evictions", true},
    {"connect", "connections", false},
};

struct line {
    const char *operation;
    const char *path;
    bool failed;
    uint64_t worker; /* SERVE_MAX_WORKERS for none */
    uint64_t workers;
    uint64_t bytes;
    uint64_t files;
};

struct sums {
    uint64_t counts[SF_LENGTH(counted)];
    uint64_t bytes[SF_LENGTH(counted)];
    uint64_t failures;
    uint64_t peak_files;
    uint64_t peak_bytes;
    uint64_t clients;
    uint64_t peak_clients;
    uint64_t workers;
    uint64_t requests[SERVE_MAX_WORKERS];
    uint64_t understood;
    uint64_t skipped;
    uint64_t first_skipped;
};

static int take_word(struct line *line, const char *key, const char *value)
{
    if (!strcmp(key, "op"))
        line->operation = value;
    else if (!strcmp(key, "path"))
        line->path = value;
    else if (!strcmp(key, "result"))
        line->failed = strcmp(value, "ok") != 0;
    else if (!strcmp(key, "worker"))
        return sf_parse_number(value, SERVE_MAX_WORKERS - 1, &line->worker);
    else if (!strcmp(key, "workers"))
        return sf_parse_number(value, SERVE_MAX_WORKERS, &line->workers);
    else if (!strcmp(key, "bytes"))
        return sf_parse_number(value, UINT64_MAX, &line->bytes);
    else if (!strcmp(key, "files"))
        return sf_parse_number(value, UINT64_MAX, &line->files);
    return 0;
}

static bool parse_line(char *text, struct line *line)
{
    *line = (struct line){.path = "", .worker = SERVE_MAX_WORKERS};
    char *rest;
    strtok_r(text, " \t", &rest); /* the time */
    for (char *word; (word = strtok_r(NULL, " \t", &rest));) {
        char *equals = strchr(word, '=');
        if (!equals)
            return false;
        *equals = '\0';
        if (take_word(line, word, equals + 1))
            return false;
    }
    return line->operation != NULL;
}

static void follow_peaks(struct sums *sums, const struct line *line)
{
    if (!strcmp(line->operation, "start")) {
        sums->clients = 0;
    } else if (!strcmp(line->operation, "connect")) {
        sums->clients++;
        sums->peak_clients = sf_max(sums->peak_clients, sums->clients);
    } else if (!strcmp(line->operation, "disconnect") && sums->clients) {
        sums->clients--;
    } else if (!strcmp(line->operation, "peak")) {
        sums->peak_files = sf_max(sums->peak_files, line->files);
        sums->peak_bytes = sf_max(sums->peak_bytes, line->bytes);
    }
}

static void add_line(struct sums *sums, const struct line *line)
{
    sums->understood++;
    sums->workers = sf_max(sums->workers, line->workers);
    if (line->worker < SERVE_MAX_WORKERS) {
        sums->requests[line->worker]++;
        sums->workers = sf_max(sums->workers, line->worker + 1);
    }
    sums->failures += line->failed;
    /* Fetching an evicted file is part of its eviction. */
    if (line->failed || !strncmp(line->path, EVICTED_PREFIX, strlen(EVICTED_PREFIX)))
        return;

    follow_peaks(sums, line);
    for (size_t i = 0; i < SF_LENGTH(counted); i++) {
        if (!strcmp(line->operation, counted[i].operation)) {
            sums->counts[i]++;
            sums->bytes[i] += line->bytes;
        }
    }
}

static void print_sums(const struct sums *sums, FILE *out)
{
    for (size_t i = 0; i < SF_LENGTH(counted); i++) {
        fprintf(out, "%s: %" PRIu64, counted[i].label, sums->counts[i]);
        if (counted[i].has_size && sums->counts[i])
            fprintf(out, ", mean size %.1f bytes",
                    (double)sums->bytes[i] / (double)sums->counts[i]);
        fputc('\n', out);
    }
    fprintf(out, "failed operations: %" PRIu64 "\n", sums->failures);
    if (sums->peak_files)
        fprintf(out, "peak files: %" PRIu64 "\npeak size: %" PRIu64 " bytes\n", sums->peak_files,
                sums->peak_bytes);
    fprintf(out, "peak clients: %" PRIu64 "\n", sums->peak_clients);
    for (uint64_t worker = 0; worker < sums->workers; worker++)
        fprintf(out, "requests to worker %" PRIu64 ": %" PRIu64 "\n", worker,
                sums->requests[worker]);
    if (sums->skipped)
        fprintf(out, "lines not understood: %" PRIu64 ", the first being line %" PRIu64 "\n",
                sums->skipped, sums->first_skipped);
}

int files_log_sum_up(struct sf_lines *lines, FILE *out)
{
    struct sums sums = {0};
    char *text;
    size_t length;
    for (int got; (got = sf_lines_next(lines, &text, &length)) != 0;) {
        if (got == -EINTR || (got > 0 && strspn(text, " \t") == length))
            continue;
        if (got < 0 && got != -E2BIG)
            return got;
        struct line line;
        if (got > 0 && parse_line(text, &line))
            add_line(&sums, &line);
        else if (!sums.skipped++)
            sums.first_skipped = sf_lines_number(lines);
    }
    if (sums.skipped && !sums.understood)
        return sf_fail(EINVAL, "this is not a log of sf-serve");
    print_sums(&sums, out);
    return 0;
}

static int report_on(const char *path)
{
    const int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    if (fd < 0)
        return sf_fail_plain(errno);
    struct sf_lines *lines = sf_lines_open(fd, FILES_LOG_LONGEST_LINE);
    const int err = lines ? files_log_sum_up(lines, stdout) : sf_fail_plain(ENOMEM);
    sf_lines_close(lines);
    close(fd);
    return err;
}

int serve_report(int argc, char **argv)
{
    static const struct cli_option no_options[] = {{0}};
    struct cli cli = {.usage = "Usage: sf-serve report LOGFILE\n"
                               "Sums up a file server's log; - is standard input.\n",
                      .options = no_options,
                      .argc = argc,
                      .argv = argv};
    const char *path = NULL;
    for (int id; (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            return CLI_USAGE;
        if (id == CLI_OPERAND && path)
            return cli_usage_error("one log at a time, but '%s' is a second", cli.value);
        if (id == CLI_OPERAND)
            path = cli.value;
    }
    if (!path)
        return cli_usage_error("which log?");

    const int err = report_on(path);
    if (err)
        cli_error("%s: %s", path, sf_error(err));
    return err ? CLI_FAILED : 0;
}
