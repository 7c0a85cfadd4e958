/* Serves the store, which gives each client a volume of its own. */
#include "base/clock.h"
#include "base/escape.h"
#include "tools/serve/files/exports/export.h"
#include "tools/serve/files/exports/gauge.h"
#include "volume/volume.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SHOWN_PATH = 160 };

struct store_export {
    struct files_export export;
    struct sf_store *store;
    struct sf_store_settings settings;
    struct files_log *log;
    struct sf_store_usage logged; /* when the peaks last went into the log */
};

static struct store_export *store_of(struct files_export *export)
{
    return (struct store_export *)export;
}

/* ---- Clients and their locks ---- */

static int join(struct files_export *export, struct sf_volume **volume)
{
    struct sf_fs *fs;
    const int err = sf_store_join(store_of(export)->store, &fs);
    return err ? err : sf_volume_adopt(fs, volume);
}

static void abandon(struct sf_volume *volume)
{
    sf_store_abandon(volume->fs);
}

static void leave(struct sf_volume *volume)
{
    sf_volume_abandon(volume);
}

static void keep_directory(struct sf_volume *volume, sf_node directory)
{
    sf_store_keep_if_empty(volume->fs, directory);
}

static void pass_answer_on(struct sf_store_waiter *in_store, int err)
{
    struct files_waiter *waiter = (struct files_waiter *)in_store;
    waiter->answer(waiter, err);
}

/* On an open file, a call that changes nothing succeeds, as POSIX has it. */
static int set_lock(struct files_export *export, const struct files_lock *lock,
                    struct files_waiter *waiter)
{
    (void)export;
    struct sf_fs *fs = lock->volume->fs;
    if (lock->type == SF_9P_LOCK_UNLOCK) {
        const int err = sf_store_drop_lock(fs, lock->node);
        return lock->file ? 0 : err;
    }

    if (waiter)
        waiter->in_store.answer = pass_answer_on;
    const int result = sf_store_take_lock(fs, lock->node, waiter ? &waiter->in_store : NULL);
    if (result == -EDEADLK && lock->file)
        return sf_store_is_locked_by_another(fs, lock->node) ? -EAGAIN : 0;
    return result == -EBUSY ? -EAGAIN : result;
}

static void test_lock(struct files_export *export, struct files_lock *lock)
{
    (void)export;
    if (sf_store_is_locked_by_another(lock->volume->fs, lock->node))
        *lock = (struct files_lock){.type = SF_9P_LOCK_WRITE, .last = UINT64_MAX};
    else
        lock->type = SF_9P_LOCK_UNLOCK;
}

static bool stop_waiting(struct files_export *export, struct files_waiter *waiter)
{
    (void)export;
    return sf_store_stop_waiting(waiter->lock.volume->fs, &waiter->in_store);
}

/* ---- The log, the live view and the summary ---- */

static void observe(void *log, enum sf_store_event event, const char *path, uint64_t size)
{
    const bool evicted = event == SF_STORE_EVICTION;
    files_log_record(log, &(struct files_record){.operation = evicted ? "evict" : "expire",
                                                 .worker = FILES_NO_WORKER,
                                                 .user = FILES_NO_USER,
                                                 .bytes = evicted ? &size : NULL,
                                                 .path = path});
}

static void log_peaks(struct store_export *served)
{
    const struct sf_store_usage usage = sf_store_measure(served->store);
    if (usage.peak_files > served->logged.peak_files ||
        usage.peak_bytes > served->logged.peak_bytes)
        files_log_event(served->log, "peak", "files=%" PRIu64 " bytes=%" PRIu64, usage.peak_files,
                        usage.peak_bytes);
    served->logged = usage;
}

static void tick(struct files_export *export)
{
    sf_store_expire_locks(store_of(export)->store, sf_now_ns());
    log_peaks(store_of(export));
}

struct listing {
    FILE *out;
    unsigned lines_left;
};

static bool show_file(void *context, const char *path, uint64_t size, bool locked)
{
    struct listing *listing = context;
    fprintf(listing->out, "%12" PRIu64 " %-6s ", size, locked ? "locked" : "");
    sf_put_visible(listing->out, path, strnlen(path, LONGEST_SHOWN_PATH));
    fputc('\n', listing->out);
    return --listing->lines_left > 0;
}

static void show(struct files_export *export, FILE *out, unsigned files)
{
    const struct store_export *served = store_of(export);
    const struct sf_store_usage usage = sf_store_measure(served->store);
    files_gauge(out, "files", usage.files, served->settings.most_files);
    files_gauge(out, "memory", usage.bytes, served->settings.most_bytes);
    fprintf(out, "evicted  %" PRIu64 "\n", usage.evictions);
    if (files)
        sf_store_visit(served->store, show_file, &(struct listing){out, files});
}

static bool print_path(void *out, const char *path, uint64_t size, bool locked)
{
    (void)size;
    (void)locked;
    sf_put_visible(out, path, strlen(path));
    return fputc('\n', out) != EOF;
}

static int close_store(struct files_export *export, FILE *summary)
{
    struct store_export *served = store_of(export);
    log_peaks(served);
    if (summary) {
        const struct sf_store_usage usage = sf_store_measure(served->store);
        fprintf(summary, "peak files: %" PRIu64 "\n", usage.peak_files);
        fprintf(summary, "peak size: %" PRIu64 " bytes\n", usage.peak_bytes);
        fprintf(summary, "evictions: %" PRIu64 "\n", usage.evictions);
        fprintf(summary, "remaining files: %" PRIu64 "\n", usage.files);
        sf_store_visit(served->store, print_path, summary);
    }
    sf_store_free(served->store);
    free(served);
    return 0;
}

static const struct files_export_ops store_ops = {
    .join = join,
    .abandon = abandon,
    .leave = leave,
    .set_lock = set_lock,
    .test_lock = test_lock,
    .stop_waiting = stop_waiting,
    .keep_directory = keep_directory,
    .tick = tick,
    .show = show,
    .close = close_store,
};

int files_export_store(const struct sf_store_settings *settings, struct files_log *log,
                       struct files_export **export)
{
    struct store_export *served = malloc(sizeof *served);
    if (!served)
        return sf_fail_plain(ENOMEM);
    *served = (struct store_export){.export.ops = &store_ops, .settings = *settings, .log = log};
    served->settings.observe = log ? observe : NULL;
    served->settings.context = log;

    const int err = sf_store_new(&served->settings, &served->store);
    if (err)
        free(served);
    else
        *export = &served->export;
    return err;
}
