/* Writes the file server's log. */
#include "tools/serve/files/log/log.h"

#include "base/clock.h"
#include "base/escape.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The log names files that other users may not see. */
enum { LOG_MODE = 0600 };

/* The stream's own lock keeps lines whole, and guards `lost`. */
struct files_log {
    FILE *out;
    int lost; /* the errno of the first write that failed */
};

int files_log_open(const char *path, struct files_log **log)
{
    *log = NULL;
    if (!*path)
        return 0;
    const int fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, LOG_MODE);
    if (fd < 0)
        return sf_fail_system("cannot open the log %s", path);
    struct files_log *made = calloc(1, sizeof *made);
    if (!made || !(made->out = fdopen(fd, "a"))) {
        free(made);
        close(fd);
        return sf_fail_plain(ENOMEM);
    }
    *log = made;
    return 0;
}

int files_log_close(struct files_log *log)
{
    if (!log)
        return 0;
    const int lost = fclose(log->out) ? errno : log->lost;
    free(log);
    return lost ? sf_fail(lost, "some of the log was lost: %s", strerror(lost)) : 0;
}

static void unlock(struct files_log *log)
{
    if (!log->lost && ferror(log->out))
        log->lost = errno ? errno : EIO;
    funlockfile(log->out);
}

void files_log_flush(struct files_log *log)
{
    if (!log)
        return;
    flockfile(log->out);
    fflush(log->out);
    unlock(log);
}

static void start_line(struct files_log *log, const char *operation)
{
    flockfile(log->out);
    struct timespec now;
    struct tm parts;
    char text[sizeof "2000-01-01T00:00:00"];
    timespec_get(&now, TIME_UTC);
    if (!gmtime_r(&now.tv_sec, &parts) || !strftime(text, sizeof text, "%FT%T", &parts))
        text[0] = '\0';
    fprintf(log->out, "%s.%03ldZ op=%s", text, now.tv_nsec / SF_NS_PER_MS, operation);
}

static void end_line(struct files_log *log)
{
    fputc('\n', log->out);
    unlock(log);
}

static void put_path(FILE *out, const char *key, const char *path)
{
    fprintf(out, " %s=%s", key, *path ? "" : "/");
    while (*path) {
        const size_t plain = strcspn(path, " \\");
        sf_put_visible(out, path, plain);
        path += plain;
        if (*path)
            fprintf(out, "\\x%02x", (unsigned)*path++);
    }
}

void files_log_record(struct files_log *log, const struct files_record *record)
{
    if (!log)
        return;
    start_line(log, record->operation);
    const char *result = record->err ? strerrorname_np(-record->err) : "ok";
    fprintf(log->out, " result=%s", result ? result : "failed");
    if (record->worker != FILES_NO_WORKER)
        fprintf(log->out, " worker=%u", record->worker);
    if (record->client)
        fprintf(log->out, " client=%" PRIu64, record->client);
    if (record->user != FILES_NO_USER)
        fprintf(log->out, " user=%u", record->user);
    if (record->bytes)
        fprintf(log->out, " bytes=%" PRIu64, *record->bytes);
    if (record->path)
        put_path(log->out, "path", record->path);
    if (record->new_path)
        put_path(log->out, "to", record->new_path);
    end_line(log);
}

void files_log_event(struct files_log *log, const char *operation, const char *format, ...)
{
    if (!log)
        return;
    start_line(log, operation);
    fputc(' ', log->out);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(log->out, format, arguments);
    va_end(arguments);
    end_line(log);
}
