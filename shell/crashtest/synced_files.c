#include "shell/crashtest/synced_files.h"

#include "base/error.h"
#include "base/escape.h"

#include <stdlib.h>
#include <string.h>

/* One name of a file, with what the file held after some command. */
struct version {
    struct crash_file file;
    uint64_t identity; /* a file that reuses an inode gets a new one */
    bool alive;        /* the file has not been deleted since */

    /* Set only in the versions that were synced, and cleared by a later change. */
    bool keeps_bytes; /* the file must be exactly this */
    bool keeps_inode; /* it must exist, under some name */
    bool keeps_name;  /* this name must exist, for it or for a file renamed onto it */
};

struct range {
    const struct version *first, *end;
};

static struct range versions_of(const struct history *history, uint64_t inode)
{
    size_t low = 0;
    for (size_t high = history->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (history->versions[middle].file.inode < inode)
            low = middle + 1;
        else
            high = middle;
    }
    size_t end = low;
    while (end < history->count && history->versions[end].file.inode == inode)
        end++;
    return low == end ? (struct range){0}
                      : (struct range){&history->versions[low], &history->versions[end]};
}

/* The name usually has the inode that `file` gave it, which is quick to find. */
static const struct crash_file *find_name(const struct crash_state *state,
                                          const struct crash_file *file)
{
    const struct crash_file *same = crash_state_find(state, file->inode);
    if (same && strcmp(same->name, file->name) == 0)
        return same;
    for (size_t i = 0; i < state->count; i++)
        if (strcmp(state->files[i].name, file->name) == 0)
            return &state->files[i];
    return NULL;
}

/* ---- Keeping the history ---- */

/* Withdraws each promise about what the command changed. */
static void note_changes(struct history *history, const struct crash_state *after,
                         const struct spy *spy)
{
    for (size_t i = 0; i < history->count; i++) {
        struct version *version = &history->versions[i];
        const struct changed_file *change = spy_find(spy, version->file.inode);
        version->alive &=
            crash_state_find(after, version->file.inode) && !(change && change->created);
        version->keeps_inode &= version->alive;
        version->keeps_bytes &= version->alive && !change;
        if (version->keeps_name) {
            const struct crash_file *holder = find_name(after, &version->file);
            const struct changed_file *holder_change = holder ? spy_find(spy, holder->inode) : NULL;
            version->keeps_name = holder && !(holder_change && holder_change->created);
        }
    }
}

static bool is_known(struct range old, const struct crash_file *file)
{
    for (const struct version *version = old.first; version != old.end; version++)
        if (version->alive && strcmp(version->file.name, file->name) == 0 &&
            version->file.links == file->links && crash_file_equals(&version->file, file))
            return true;
    return false;
}

static int by_inode(const void *left, const void *right)
{
    const uint64_t a = ((const struct version *)left)->file.inode;
    const uint64_t b = ((const struct version *)right)->file.inode;
    return (a > b) - (a < b);
}

static int add_versions(struct history *history, const struct crash_state *state, bool synced)
{
    struct version *versions =
        realloc(history->versions, (history->count + state->count + 1) * sizeof *versions);
    if (!versions)
        return sf_fail_plain(ENOMEM);
    history->versions = versions;
    history->just_synced = synced;

    size_t count = history->count; /* lookups see only the old ones meanwhile */
    int err = 0;
    for (size_t i = 0; i < state->count && !err; i++) {
        const struct crash_file *file = &state->files[i];
        const struct range old = versions_of(history, file->inode);
        /* The names of one file come together, and share its identity. */
        history->identities += i == 0 || file[-1].inode != file->inode;
        if (is_known(old, file))
            continue;

        struct version *added = &versions[count++];
        *added = (struct version){*file, history->identities, true, synced, synced, synced};
        for (const struct version *version = old.first; version != old.end; version++)
            if (version->alive)
                added->identity = version->identity;
        added->file.name = strdup(file->name);
        added->file.bytes = malloc(file->size + 1);
        if (added->file.name && added->file.bytes)
            memcpy(added->file.bytes, file->bytes, file->size);
        else
            err = sf_fail_plain(ENOMEM);
    }
    history->count = count;
    qsort(versions, count, sizeof *versions, by_inode);
    return err;
}

int history_restart(struct history *history, const struct crash_state *synced)
{
    history_free(history);
    return add_versions(history, synced, true);
}

int history_add(struct history *history, const struct crash_state *after, const struct spy *spy)
{
    note_changes(history, after, spy);
    return add_versions(history, after, false);
}

void history_free(struct history *history)
{
    for (size_t i = 0; i < history->count; i++) {
        free(history->versions[i].file.name);
        free(history->versions[i].file.bytes);
    }
    free(history->versions);
    *history = (struct history){0};
}

/* ---- Judging a cut ---- */

static void accuse(struct verdict *verdict, const struct crash_file *file, const char *fault)
{
    fputs("; BROKEN: /", verdict->notes);
    sf_put_visible(verdict->notes, file->name, strlen(file->name));
    fprintf(verdict->notes, " %s", fault);
    verdict->broken = true;
}

/* Whether these versions of one file account for all that `file` shows. Zeros are
 * always allowed: they are a hole, or data that has not arrived yet. */
static bool has_only_its_own_bytes(const struct crash_file *file, struct range range,
                                   uint64_t identity)
{
    for (const struct version *version = range.first; version != range.end; version++)
        if (version->identity == identity && crash_file_equals(&version->file, file))
            return true;
    for (size_t at = 0; at < file->size; at++) {
        bool own = file->bytes[at] == 0;
        for (const struct version *version = range.first; version != range.end && !own; version++)
            own = version->identity == identity &&
                  crash_file_has(&version->file, at, file->bytes[at]);
        if (!own)
            return false;
    }
    return true;
}

/* A name that no command left behind is a temporary one, of which nothing is known. */
static void judge_found(const struct history *history, const struct crash_file *file,
                        struct verdict *verdict)
{
    const struct range range = versions_of(history, file->inode);
    bool named = false, explained = false, too_many_names = !S_ISDIR(file->mode);
    for (const struct version *version = range.first; version != range.end; version++) {
        too_many_names &= file->links > version->file.links;
        if (!explained && strcmp(version->file.name, file->name) == 0) {
            named = true;
            explained = has_only_its_own_bytes(file, range, version->identity);
        }
    }
    if (!named && history->just_synced)
        accuse(verdict, file, "exists, though it did not at the sync");
    else if (named && !explained)
        accuse(verdict, file, "shows bytes that it never held");
    else if (named && too_many_names)
        accuse(verdict, file, "has more names than it ever had");
}

void judge_synced_files(const struct history *history, const struct crash_state *cut,
                        struct verdict *verdict)
{
    size_t whole = 0;
    for (size_t i = 0; i < history->count; i++) {
        const struct version *version = &history->versions[i];
        const struct crash_file *found = crash_state_find(cut, version->file.inode);
        if ((version->keeps_inode && !found) ||
            (version->keeps_name && !find_name(cut, &version->file)))
            accuse(verdict, &version->file, "was synced, and is missing");
        else if (version->keeps_bytes && !crash_file_equals(found, &version->file))
            accuse(verdict, &version->file, "was synced, and is not whole");
        else
            whole += version->keeps_bytes && S_ISREG(version->file.mode);
    }
    for (size_t i = 0; i < cut->count; i++)
        judge_found(history, &cut->files[i], verdict);
    fprintf(verdict->notes, "; synced files whole: %zu", whole);
}
