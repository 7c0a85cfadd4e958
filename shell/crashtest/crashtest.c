/* After each command, its writes are replayed one at a time onto a second copy of
 * the disk. Each time, that copy must mount, check clean, and keep its format's
 * promise about files. */
#include "shell/crashtest/crashtest.h"

#include "shell/crashtest/closed_files.h"
#include "shell/crashtest/disk.h"
#include "shell/crashtest/synced_files.h"
#include "shell/repl/run.h"
#include "shell/repl/session.h"
#include "tools/common/cli.h"
#include "tools/common/signals.h"
#include "volume/volume.h"

#include <inttypes.h>
#include <stdlib.h>

struct crash {
    struct shell_observer observer;
    const struct shell *shell;
    struct crash_disk copies;
    struct spy spy;
    struct history history; /* on a journalled volume */
    const char *mounted_as;

    /* ---- Of the command that is being judged ---- */
    struct crash_state before, after;
    bool formats, syncs, failed;

    uint64_t cuts, broken, stale;
    int err;
};

/* ---- Judging one cut ---- */

static void judge_state(const struct crash *crash, const struct crash_state *cut, bool last,
                        struct verdict *verdict)
{
    /* Nothing is promised of a blank or damaged disk, or midway to a new superblock. */
    const struct crash_state *before = &crash->before;
    const bool was_sound = before->mounts && before->clean;
    const bool starts_over = crash->formats || before->format != crash->after.format;
    const bool promised = was_sound && (last || !starts_over);
    const bool sound = cut->mounts && cut->clean;

    verdict->broken = promised && !sound;
    fprintf(verdict->notes, "%s%s, %s", verdict->broken ? "BROKEN: " : "",
            cut->mounts ? "mounts" : "does not mount", cut->clean ? "clean" : "not clean");
    if (!sound && !promised)
        fputs(" (no promise holds yet)", verdict->notes);
    if (!sound || !promised)
        return;

    const struct command_effect command = {before, &crash->after, &crash->spy, last};
    if (crash_state_is_journalled(&crash->after))
        judge_synced_files(&crash->history, cut, verdict);
    else
        judge_closed_files(&command, cut, verdict);
}

/* Reads the cut copy, or the script's disk if that is given. */
static int read_state(struct crash *crash, struct sf_disk *running, struct crash_state *state)
{
    struct sf_disk *disk = NULL;
    int err = crash_disk_open_view(&crash->copies, running, &disk);
    if (!err)
        err = crash_state_read(disk, crash->mounted_as, state);
    (void)sf_disk_close(disk); /* a damaged volume may fail to unmount */
    return err;
}

/* `where` names the write just replayed. It is NULL for the look that ends a
 * command which wrote nothing, and only a broken promise is then printed. */
static int judge_cut(struct crash *crash, const char *where)
{
    struct crash_state cut = {0};
    char *notes = NULL;
    size_t length = 0;
    struct verdict verdict = {.notes = open_memstream(&notes, &length)};
    int err = verdict.notes ? read_state(crash, NULL, &cut) : sf_fail_plain(ENOMEM);
    if (!err)
        judge_state(crash, &cut, !crash->copies.first, &verdict);
    if (verdict.notes && fclose(verdict.notes) && !err)
        err = sf_fail_plain(ENOMEM);

    if (!err && (where || verdict.broken)) {
        crash->cuts++;
        crash->broken += verdict.broken;
        crash->stale += verdict.stale;
        if (verdict.broken || !crash->shell->quiet)
            printf("  cut %" PRIu64 ", after %s: %s\n", crash->cuts, where ? where : "no write",
                   notes);
    }
    free(notes);
    crash_state_free(&cut);
    return err;
}

/* A sync's promise holds from its last write on. */
static int judge_after_write(struct crash *crash, const char *where)
{
    const bool synced = crash->syncs && !crash->failed && !crash->copies.first;
    const int err = synced && crash_state_is_journalled(&crash->after)
                        ? history_restart(&crash->history, &crash->after)
                        : 0;
    return err ? err : judge_cut(crash, where);
}

static int judge_writes(struct crash *crash)
{
    const bool journalled = crash_state_is_journalled(&crash->after);
    if (!crash->copies.first)
        return (journalled ? crash->syncs : crash->spy.changed != NULL)
                   ? judge_after_write(crash, NULL)
                   : 0;

    char where[48];
    int result = 0;
    while (!result && (result = crash_disk_replay(&crash->copies, where, sizeof where)) > 0) {
        result = judge_after_write(crash, where);
        if (!result)
            result = signals_check();
    }
    return result;
}

/* ---- The run ---- */

static int check_has_promise(const struct crash_state *state)
{
    if (!crash_state_needs_fsck(state))
        return 0;
    return sf_fail(ENOTSUP,
                   "%s promises nothing after a power cut until %s has run; try ext3 or ext4",
                   state->format->name, state->format->fsck);
}

/* A journal keeps changes in memory, so only the mounted volume knows them. */
static int read_after(struct crash *crash, const struct shell *shell)
{
    crash_state_free(&crash->before);
    crash->before = crash->after;
    crash->after = (struct crash_state){0};
    if (!shell->volume || !crash_state_is_journalled(&crash->before) || !crash->before.clean) {
        const int err = read_state(crash, shell->disk, &crash->after);
        return err ? err : check_has_promise(&crash->after);
    }
    const int err = crash_state_read_mounted(shell->volume, &crash->after);
    crash->after.format = crash->before.format;
    return err ? err : history_add(&crash->history, &crash->after, &crash->spy);
}

static void before_command(struct shell *shell, const char *text, size_t length)
{
    (void)text, (void)length;
    struct crash *crash = (struct crash *)shell->observer;
    const char *name = shell->command ? shell->command : "";
    crash->syncs =
        strcmp(name, "sync") == 0 || strcmp(name, "unmount") == 0 || strcmp(name, "format") == 0;
    crash->formats = strcmp(name, "format") == 0 && !shell->volume;
    crash->failed = false;
    if (crash->formats)
        crash->mounted_as = NULL;
}

static void before_warning(const struct shell *shell, const char *text)
{
    (void)text;
    ((struct crash *)shell->observer)->failed = true;
}

static void after_command(struct shell *shell)
{
    struct crash *crash = (struct crash *)shell->observer;
    if (shell->volume)
        crash->mounted_as = sf_volume_format(shell->volume);
    const bool journalled = crash_state_is_journalled(&crash->after);
    if (crash->copies.first || crash->spy.changed || journalled) {
        crash->err = read_after(crash, shell);
        if (!crash->err)
            crash->err = judge_writes(crash);
    }

    /* Without a journal, a file that is left open stays in the notes until it is closed or gone. */
    for (struct changed_file *file = crash->spy.changed; file; file = file->next)
        file->closed |= !crash_state_find(&crash->after, file->node);
    spy_forget(&crash->spy, !journalled);
    spy_watch(&crash->spy, shell->volume);
    shell->finished |= crash->err != 0;
}

static int start(struct crash *crash, struct shell *shell, uint64_t nblocks)
{
    int err = crash_disk_load(&crash->copies, shell, nblocks);
    if (!err)
        err = read_state(crash, NULL, &crash->after);
    if (!err)
        err = check_has_promise(&crash->after);
    if (!err && crash_state_is_journalled(&crash->after))
        err = history_restart(&crash->history, &crash->after);
    if (!err)
        err = crash_disk_open_live(&crash->copies, &shell->options, &shell->disk);
    return err;
}

static void run(struct crash *crash, struct shell *shell)
{
    shell->observer = &crash->observer;
    shell_run(shell);

    /* The end of the script closes every file, and syncs. */
    if (!crash->err && crash_state_is_journalled(&crash->after))
        crash->err = read_after(crash, shell);
    const int close_err = shell_close(shell);
    for (struct changed_file *file = crash->spy.changed; file && !close_err; file = file->next)
        file->closed = true;
    crash->formats = false;
    crash->syncs = true;
    crash->failed = close_err != 0;
    if (!crash->err)
        crash->err = judge_writes(crash);
    if (!crash->err)
        crash->err = close_err;
}

int crash_test(struct shell *shell, uint64_t nblocks)
{
    struct crash crash = {.observer = {before_command, after_command, before_warning},
                          .shell = shell};
    const int start_err = crash.err = start(&crash, shell, nblocks);
    if (!start_err)
        run(&crash, shell);

    shell->observer = NULL;
    if (crash.err)
        cli_error("%s", sf_error(crash.err));
    else
        printf("%" PRIu64 " power cuts: %" PRIu64 " break a promise, %" PRIu64
               " show stale bytes in an open file\n",
               crash.cuts, crash.broken, crash.stale);
    spy_forget(&crash.spy, false);
    history_free(&crash.history);
    crash_state_free(&crash.before);
    crash_state_free(&crash.after);
    crash_disk_free(&crash.copies);
    if (start_err)
        return CLI_USAGE;
    return crash.err || crash.broken || shell->failed ? CLI_FAILED : 0;
}
