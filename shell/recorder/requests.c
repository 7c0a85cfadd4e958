#include "shell/recorder/requests.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_EVENTS = 20000 };

void requests_init(struct requests *requests, const struct shell *shell, uint64_t nblocks)
{
    event_log_init(&requests->log, MOST_EVENTS);
    const int err = mirror_open(&requests->mirror, shell, nblocks);
    if (err)
        requests_stop(requests, err);
}

void requests_destroy(struct requests *requests)
{
    event_log_destroy(&requests->log);
    mirror_close(&requests->mirror);
}

void requests_stop(struct requests *requests, int err)
{
    event_log_stop(&requests->log);
    if (!requests->stop_reason[0])
        snprintf(requests->stop_reason, sizeof requests->stop_reason, "%s", sf_error(err));
}

static void print_event(const struct event *event, FILE *out)
{
    static const char *const CACHE_KINDS[] = {
        [SF_TRACE_READ_HIT] = "read-hit",     [SF_TRACE_READ_MISS] = "read-miss",
        [SF_TRACE_WRITE_HIT] = "write-hit",   [SF_TRACE_WRITE_MISS] = "write-miss",
        [SF_TRACE_READ_AHEAD] = "read-ahead", [SF_TRACE_DROP] = "drop",
        [SF_TRACE_RESET] = "reset",
    };
    static const char *const DEVICE_KINDS[] = {
        [SF_REQUEST_READ] = "read",
        [SF_REQUEST_WRITE] = "write",
        [SF_REQUEST_ZERO] = "zero",
        [SF_REQUEST_FLUSH] = "flush",
    };
    fprintf(out, "\"kind\":\"%s\",\"block\":%" PRIu64,
            event->from_cache ? CACHE_KINDS[event->cache_event] : DEVICE_KINDS[event->request],
            event->block);
    if (!event->from_cache)
        fprintf(out, ",\"from\":%" PRIu64 ",\"bytes\":%" PRIu64, event->offset % SF_BLOCK_SIZE,
                event->length);
    else if (event->slot != SF_TRACE_NO_SLOT)
        fprintf(out, ",\"entry\":%" PRIu32, event->slot);
    if (event->failed)
        fputs(",\"failed\":true", out);
    if (event->in_background)
        fputs(",\"background\":true", out);
}

static int print_disk(struct mirror *mirror, FILE *out)
{
    fputs(",\"disk\":", out);
    return mirror_print_changes(mirror, out);
}

static int print_events(struct mirror *mirror, const struct event *events, FILE *out)
{
    int err = 0;
    fputs(",\"events\":[", out);
    for (const struct event *event = events; event && !err; event = event->next) {
        fputs(event == events ? "{" : ",{", out);
        print_event(event, out);
        const int changed = mirror_apply(mirror, event);
        err = changed > 0 ? print_disk(mirror, out) : changed;
        fputc('}', out);
    }
    fputc(']', out);
    /* Mounting can tell two layouts apart without writing anything. */
    return err ? err : print_disk(mirror, out);
}

/* A command that fails to print gets no requests at all, rather than half an object. */
static int print_whole(struct mirror *mirror, const struct event *events, FILE *out)
{
    char *text = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);
    if (!memory)
        return sf_fail_plain(ENOMEM);
    int err = print_events(mirror, events, memory);
    if (fclose(memory) != 0 && !err)
        err = sf_fail_plain(ENOMEM);
    if (!err)
        fwrite(text, 1, length, out);
    free(text);
    return err;
}

void requests_print(struct requests *requests, const char *mounted_as, FILE *out)
{
    if (mounted_as)
        requests->mirror.mounted_as = mounted_as;
    bool overflowed;
    struct event *events = event_log_take(&requests->log, &overflowed);
    int err = requests->stop_reason[0] ? 0 : print_whole(&requests->mirror, events, out);
    events_free(events);
    if (!err && overflowed && !requests->stop_reason[0])
        err = sf_fail(E2BIG, "a page holds %d requests", MOST_EVENTS);
    if (err)
        requests_stop(requests, err);
    if (requests->stop_reason[0])
        fputs(",\"incomplete\":true", out);
}
