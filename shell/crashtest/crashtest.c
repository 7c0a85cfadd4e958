/* --crash-test: runs a script, and judges the disk after each block it writes.
 *
 * The promise is that the disk mounts and checks clean, and that each file that
 * is not open is whole: exactly as it was before the command, or as it is after.
 * A file is open from a change until it is closed. */
#include "shell/crashtest/crashtest.h"
#include "shell/crashtest/disk.h"
#include "shell/crashtest/state.h"
#include "shell/repl/run.h"
#include "shell/repl/session.h"
#include "shell/repl/signals.h"
#include "tools/common/cli.h"
#include "volume/volume.h"

#include <inttypes.h>
#include <stdlib.h>

struct open_file {
    struct open_file *next;
    sf_node node;
    bool closed; /* by the command that is being judged */
};

struct crash {
    struct shell_observer observer;

    /* The mounted format's table, with calls that note which files are open. */
    struct sf_format spy;
    const struct sf_format *real;
    struct open_file *open_files;

    const struct shell *shell;
    struct crash_disk copies;
    struct crash_state before, after;
    bool erased_superblock; /* by the command that is being judged */
    uint64_t cuts, broken, stale;
    int err;
};

/* ---- Which files are open ---- */

static struct crash *crash_of(const struct sf_fs *fs)
{
    return (struct crash *)((uintptr_t)fs->format - offsetof(struct crash, spy));
}

static struct open_file *find_open(const struct crash *crash, sf_node node)
{
    struct open_file *file = crash->open_files;
    while (file && file->node != node)
        file = file->next;
    return file;
}

static int note_change(struct crash *crash, sf_node node)
{
    struct open_file *file = find_open(crash, node);
    if (!file) {
        file = malloc(sizeof *file);
        if (!file)
            return sf_fail_plain(ENOMEM);
        *file = (struct open_file){.next = crash->open_files, .node = node};
        crash->open_files = file;
    }
    file->closed = false;
    return 0;
}

static void forget_closed(struct crash *crash, bool all)
{
    for (struct open_file **link = &crash->open_files; *link;) {
        struct open_file *file = *link;
        if (all || file->closed || !crash_state_find(&crash->after, file->node)) {
            *link = file->next;
            free(file);
        } else {
            link = &file->next;
        }
    }
}

static int spy_write(struct sf_fs *fs, sf_node node, void *handle, const void *data, size_t length,
                     uint64_t offset, size_t *written)
{
    *written = 0;
    const int err = note_change(crash_of(fs), node);
    return err ? err : crash_of(fs)->real->write(fs, node, handle, data, length, offset, written);
}

static int spy_setattr(struct sf_fs *fs, sf_node node, const struct stat *info, unsigned which)
{
    const int err = note_change(crash_of(fs), node);
    return err ? err : crash_of(fs)->real->setattr(fs, node, info, which);
}

static int spy_flush(struct sf_fs *fs, sf_node node, void *handle, bool durable)
{
    const int err = crash_of(fs)->real->flush(fs, node, handle, durable);
    struct open_file *file = find_open(crash_of(fs), node);
    if (file && !err)
        file->closed = true;
    return err;
}

/* A format whose files cannot be written has none that are open. */
static void watch_volume(struct crash *crash, const struct sf_volume *volume)
{
    const struct sf_format *format = volume ? volume->fs->format : &crash->spy;
    if (format == &crash->spy || !format->write || !format->setattr || !format->flush)
        return;
    crash->real = format;
    crash->spy = *format;
    crash->spy.write = spy_write;
    crash->spy.setattr = spy_setattr;
    crash->spy.flush = spy_flush;
    volume->fs->format = &crash->spy;
}

/* ---- Judging one cut ---- */

struct verdict {
    FILE *notes;
    size_t whole;
    bool broken, stale;
};

/* At the command's last write, what it did and closed must all be there. */
static void judge_file(const struct crash *crash, const struct crash_state *cut,
                       const struct crash_file *file, bool last, struct verdict *verdict)
{
    const struct crash_file *found = crash_state_find(cut, file->inode);
    const struct crash_file *before = crash_state_find(&crash->before, file->inode);
    const struct crash_file *after = crash_state_find(&crash->after, file->inode);
    const struct open_file *open = find_open(crash, file->inode);

    if (open && !(last && open->closed)) {
        const size_t stale = found ? crash_file_stale_bytes(found, before, after) : 0;
        if (stale)
            fprintf(verdict->notes, "; open file %s shows %zu stale bytes", file->name, stale);
        verdict->stale |= stale > 0;
    } else if (crash_file_equals(found, after) || (!last && crash_file_equals(found, before))) {
        verdict->whole += found != NULL;
    } else {
        fprintf(verdict->notes, "; BROKEN: closed file %s is not whole", file->name);
        verdict->broken = true;
    }
}

static void judge_files(const struct crash *crash, const struct crash_state *cut, bool last,
                        struct verdict *verdict)
{
    for (size_t i = 0; i < cut->count; i++)
        judge_file(crash, cut, &cut->files[i], last, verdict);
    for (size_t i = 0; i < crash->after.count; i++)
        if (!crash_state_find(cut, crash->after.files[i].inode))
            judge_file(crash, cut, &crash->after.files[i], last, verdict);
}

static void judge_state(const struct crash *crash, const struct crash_state *cut, bool last,
                        struct verdict *verdict)
{
    /* Nothing is promised of a blank or damaged disk, or midway to a new superblock. */
    const struct crash_state *before = &crash->before;
    const bool was_sound = before->mounts && before->clean;
    const bool starts_over = crash->erased_superblock || before->format != crash->after.format;
    const bool promised = was_sound && (last || !starts_over);
    const bool sound = cut->mounts && cut->clean;

    verdict->broken = promised && !sound;
    fprintf(verdict->notes, "%s%s, %s", verdict->broken ? "BROKEN: " : "",
            cut->mounts ? "mounts" : "does not mount", cut->clean ? "clean" : "not clean");
    if (sound && promised) {
        judge_files(crash, cut, last, verdict);
        fprintf(verdict->notes, "; closed files whole: %zu", verdict->whole);
    } else if (!sound && !promised) {
        fputs(" (no promise holds yet)", verdict->notes);
    }
}

static int read_state(struct crash *crash, struct sf_disk *running, struct crash_state *state)
{
    struct sf_disk *disk = NULL;
    int err = crash_disk_open_view(&crash->copies, running, &disk);
    if (!err)
        err = crash_state_read(disk, state);
    (void)sf_disk_close(disk);
    if (!err && state->format && state->format->fsck)
        return sf_fail(ENOTSUP, "%s promises nothing after a power cut until %s has run",
                       state->format->name, state->format->fsck);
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

static int judge_writes(struct crash *crash)
{
    if (!crash->copies.first)
        return crash->open_files ? judge_cut(crash, NULL) : 0;
    crash->erased_superblock = crash->copies.first->zeros && crash->copies.first->offset == 0;
    char where[48];
    int result = 0;
    while (!result && (result = crash_disk_replay(&crash->copies, where, sizeof where)) > 0) {
        result = judge_cut(crash, where);
        if (!result)
            result = shell_check_signals();
    }
    return result;
}

/* ---- The run ---- */

static void after_command(struct shell *shell)
{
    struct crash *crash = (struct crash *)shell->observer;
    if (crash->copies.first || crash->open_files) {
        crash_state_free(&crash->before);
        crash->before = crash->after;
        crash->after = (struct crash_state){0};
        crash->err = read_state(crash, shell->disk, &crash->after);
        if (!crash->err)
            crash->err = judge_writes(crash);
        forget_closed(crash, false);
    }
    watch_volume(crash, shell->volume);
    shell->finished |= crash->err != 0;
}

static int start(struct crash *crash, struct shell *shell, uint64_t nblocks)
{
    int err = crash_disk_load(&crash->copies, shell, nblocks);
    if (!err)
        err = read_state(crash, NULL, &crash->after);
    if (!err)
        err = crash_disk_open_live(&crash->copies, &shell->options, &shell->disk);
    return err;
}

static void run(struct crash *crash, struct shell *shell)
{
    shell->observer = &crash->observer;
    shell_run(shell);

    /* The end of the script closes every file. */
    const int close_err = shell_close(shell);
    for (struct open_file *file = crash->open_files; file && !close_err; file = file->next)
        file->closed = true;
    if (!crash->err)
        crash->err = judge_writes(crash);
    if (!crash->err)
        crash->err = close_err;
}

int crash_test(struct shell *shell, uint64_t nblocks)
{
    struct crash crash = {.observer.after_command = after_command, .shell = shell};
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
    forget_closed(&crash, true);
    crash_state_free(&crash.before);
    crash_state_free(&crash.after);
    crash_disk_free(&crash.copies);
    if (start_err)
        return CLI_USAGE;
    return crash.err || crash.broken || shell->failed ? CLI_FAILED : 0;
}
