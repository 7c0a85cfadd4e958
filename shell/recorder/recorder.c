#include "shell/recorder/recorder.h"

#include "base/util.h"
#include "disk/disk.h"
#include "shell/operands/host_file.h"
#include "shell/recorder/capture.h"
#include "shell/recorder/requests.h"
#include "shell/repl/report.h"
#include "shell/repl/session.h"
#include "shell/views/run_page.h"
#include "tools/page/page.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_COMMANDS = 2000, LONGEST_COMMAND = 256, MOST_OUTPUT = 4096 };

struct recorder {
    struct shell_observer observer;
    struct shell *shell;
    struct requests requests;
    struct capture capture;
    struct host_file page;

    FILE *json; /* writes to `record` */
    char *record;
    size_t record_length;

    uint64_t commands; /* begun so far */
    bool recording;    /* a command's entry is open */
    uint64_t printed;  /* how many bytes that command has printed */
    int output_err;
};

static struct recorder *recorder_of(const struct shell *shell)
{
    return (struct recorder *)shell->observer;
}

/* ---- A command's output ---- */

static void add_output(struct recorder *recorder, const char *stream, const char *text,
                       uint64_t length)
{
    if (length && recorder->printed < MOST_OUTPUT) {
        fprintf(recorder->json, "%s{\"%s\":", recorder->printed ? "," : "", stream);
        page_put_json_string(recorder->json, text, sf_min(length, MOST_OUTPUT - recorder->printed));
        fputc('}', recorder->json);
    }
    recorder->printed += length;
}

static void take_output(struct recorder *recorder)
{
    char text[MOST_OUTPUT];
    uint64_t length;
    const int err = capture_pass_on(&recorder->capture, text, sizeof text, &length);
    if (!recorder->output_err)
        recorder->output_err = err;
    add_output(recorder, "result", text, length);
}

static void before_warning(const struct shell *shell, const char *text)
{
    struct recorder *recorder = recorder_of(shell);
    if (recorder->recording) {
        take_output(recorder);
        add_output(recorder, "error", text, strlen(text));
    }
}

/* ---- Commands ---- */

/* Past the limit, only the closing of the disk is kept, for its counters. It has no text. */
static void before_command(struct shell *shell, const char *text, size_t length)
{
    struct recorder *recorder = recorder_of(shell);
    const uint64_t earlier = recorder->commands++;
    if (earlier >= MOST_COMMANDS && length) {
        requests_stop(&recorder->requests,
                      sf_fail(E2BIG, "a page holds %d commands", MOST_COMMANDS));
        return;
    }
    for (; length > 1 && (*text == ' ' || *text == '\t'); length--)
        text++;
    fprintf(recorder->json, "%s\n{\"text\":", earlier ? "," : "");
    page_put_json_string(recorder->json, text, sf_min(length, LONGEST_COMMAND));
    fprintf(recorder->json, ",\"textLeftOut\":%" PRIu64 ",\"output\":[",
            length - sf_min(length, LONGEST_COMMAND));
    recorder->recording = true;
    recorder->printed = 0;
    recorder->output_err = capture_begin(&recorder->capture);
}

static void print_counts(const struct recorder *recorder)
{
    uint64_t counts[SF_COUNTER_KINDS];
    if (recorder->shell->disk)
        shell_read_counters(recorder->shell, counts);
    else
        memcpy(counts, recorder->shell->last_counts, sizeof counts);
    fprintf(recorder->json,
            ",\"counts\":{\"reads\":%" PRIu64 ",\"writes\":%" PRIu64 ",\"hits\":%" PRIu64
            ",\"misses\":%" PRIu64 "}",
            counts[SF_COUNT_READS], counts[SF_COUNT_WRITES], counts[SF_COUNT_HITS],
            counts[SF_COUNT_MISSES]);
}

static void after_command(struct shell *shell)
{
    struct recorder *recorder = recorder_of(shell);
    if (!recorder->recording)
        return;
    take_output(recorder);
    recorder->recording = false;
    const int err = capture_end(&recorder->capture);
    shell_report(shell, err ? err : recorder->output_err);

    fprintf(recorder->json, "],\"outputLeftOut\":%" PRIu64,
            recorder->printed - sf_min(recorder->printed, MOST_OUTPUT));
    print_counts(recorder);
    requests_print(&recorder->requests, shell->volume ? sf_volume_format(shell->volume) : NULL,
                   recorder->json);
    fputc('}', recorder->json);
}

/* ---- The run ---- */

int recorder_new(struct shell *shell, uint64_t nblocks, struct recorder **recorder)
{
    struct recorder *made = calloc(1, sizeof *made);
    if (!made)
        return sf_fail_plain(ENOMEM);
    made->observer = (struct shell_observer){before_command, after_command, before_warning};
    made->shell = shell;
    made->page.fd = -1;
    requests_init(&made->requests, shell, nblocks);
    made->json = open_memstream(&made->record, &made->record_length);
    const int err = made->json ? capture_open(&made->capture) : sf_fail_plain(ENOMEM);
    if (err) {
        recorder_free(made);
        return err;
    }
    shell->observer = &made->observer;
    shell->options.observer = &made->requests.log.observer;
    *recorder = made;
    return 0;
}

int recorder_start(struct recorder *recorder, const char *path)
{
    struct sf_disk *disk = recorder->shell->disk;
    struct host_file page;
    const int err = host_open_target(&page, recorder->shell, path);
    if (err)
        return err;
    recorder->page = page;
    if (!disk)
        requests_stop(&recorder->requests, sf_fail(ENOTSUP, "another program has the disk"));

    const struct sf_cache_shape cache =
        disk ? sf_disk_cache_shape(disk) : (struct sf_cache_shape){.policy = ""};
    fprintf(recorder->json,
            "{\"blocks\":%" PRIu64 ",\"entries\":%" PRIu32
            ",\"policy\":\"%s\",\"start\":{\"text\":\"\"",
            disk ? sf_disk_blocks(disk) : 0, cache.capacity, cache.policy);
    print_counts(recorder);
    requests_print(&recorder->requests, NULL, recorder->json);
    fputs("},\n\"commands\":[", recorder->json);
    return 0;
}

int recorder_write_page(struct recorder *recorder)
{
    const uint64_t typed = recorder->commands - 1;
    fprintf(recorder->json, "],\n\"commandsLeftOut\":%" PRIu64 ",\"stopReason\":",
            typed - sf_min(typed, MOST_COMMANDS));
    const char *reason = recorder->requests.stop_reason;
    page_put_json_string(recorder->json, reason, strlen(reason));
    fputc('}', recorder->json);
    if (fflush(recorder->json) != 0 || ferror(recorder->json))
        return sf_fail(ENOMEM, "%s: no memory for the page", recorder->page.path);

    /* Through stdio, since host_write gives up after a signal, and the page is wanted even then. */
    const int err = host_resize(&recorder->page, 0);
    if (err)
        return err;
    const int fd = dup(recorder->page.fd);
    FILE *out = fd < 0 ? NULL : fdopen(fd, "w");
    if (!out)
        return sf_fail_system("%s", recorder->page.path);
    run_page_print(out, recorder->shell->image, recorder->record);
    const bool failed = ferror(out);
    return fclose(out) != 0 || failed ? sf_fail_system("%s", recorder->page.path) : 0;
}

void recorder_free(struct recorder *recorder)
{
    if (!recorder)
        return;
    recorder->shell->observer = NULL;
    recorder->shell->options.observer = NULL;
    if (recorder->page.fd >= 0)
        (void)host_close(&recorder->page, 0); /* the page went through its own descriptor */
    if (recorder->json)
        fclose(recorder->json);
    free(recorder->record);
    capture_close(&recorder->capture);
    requests_destroy(&recorder->requests);
    free(recorder);
}
