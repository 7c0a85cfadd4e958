/* The store's names: entries, and folders that come and go with what is in them.
 *
 * A folder finds a child by name in a tree, and lists them from an array in
 * order of id, so that a listing can resume whatever has changed meanwhile. */
#include "base/error.h"
#include "base/util.h"
#include "ramstore/state.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_names(const void *one, const void *other)
{
    const char *const *a = one;
    const char *const *b = other;
    return strcmp(*a, *b);
}

struct store_entry *sf_store_find_entry(const struct store_entry *folder, const char *name)
{
    /* An entry starts with its name, so the name alone serves as a key. */
    struct store_entry *const *found = tfind(&name, &folder->folder.by_name, compare_names);
    return found ? *found : NULL;
}

static size_t first_index_from(const struct store_folder *folder, uint64_t id)
{
    size_t low = 0;
    for (size_t high = folder->used; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (folder->by_id[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct store_entry *sf_store_next_entry(const struct store_entry *folder, uint64_t id)
{
    const struct store_folder *children = &folder->folder;
    for (size_t i = first_index_from(children, id); i < children->used; i++)
        if (children->by_id[i].entry)
            return children->by_id[i].entry;
    return NULL;
}

static int add_child(struct store_folder *folder, struct store_entry *child)
{
    if (folder->used == folder->capacity) {
        const size_t capacity = sf_max(1, 2 * folder->capacity);
        struct store_child *by_id = reallocarray(folder->by_id, capacity, sizeof *by_id);
        if (!by_id)
            return sf_fail_plain(ENOMEM);
        folder->by_id = by_id;
        folder->capacity = capacity;
    }
    if (!tsearch(child, &folder->by_name, compare_names))
        return sf_fail_plain(ENOMEM);
    folder->by_id[folder->used++] = (struct store_child){child->id, child};
    folder->live++;
    return 0;
}

static void remove_child(struct store_folder *folder, const struct store_entry *child)
{
    tdelete(child, &folder->by_name, compare_names);
    folder->by_id[first_index_from(folder, child->id)].entry = NULL;
    folder->live--;

    /* Gaps are closed once they are half of the array, which keeps the cost constant. */
    if (folder->live > folder->used / 2)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < folder->used; i++)
        if (folder->by_id[i].entry)
            folder->by_id[kept++] = folder->by_id[i];
    folder->used = kept;
}

int sf_store_make_entry(struct sf_store *store, struct store_entry *parent, const char *name,
                        bool is_folder, struct store_entry **made)
{
    const size_t name_size = strlen(name) + 1;
    struct store_entry *entry = calloc(1, sizeof *entry + name_size);
    if (!entry)
        return sf_fail_plain(ENOMEM);
    entry->name = memcpy(entry + 1, name, name_size);
    entry->id = ++store->last_id;
    entry->holds = 1;
    entry->is_folder = is_folder;
    timespec_get(&entry->changed, TIME_UTC);
    TAILQ_INIT(&entry->lock.waiters);

    if (parent) {
        const int err = add_child(&parent->folder, entry);
        if (err) {
            free(entry);
            return err;
        }
        entry->parent = parent;
        entry->heir = parent->heir;
        parent->changed = entry->changed;
    }
    *made = entry;
    return 0;
}

static bool is_needed(const struct store_entry *entry)
{
    return entry->holds || (entry->is_folder ? entry->folder.live > 0 : entry->parent != NULL);
}

static void prune(struct store_entry *entry)
{
    while (entry && !is_needed(entry)) {
        struct store_entry *parent = entry->parent;
        if (parent)
            remove_child(&parent->folder, entry);
        sf_content_clear(&entry->content);
        free(entry->folder.by_id);
        free(entry);
        entry = parent;
    }
}

void sf_store_detach_entry(struct store_entry *entry)
{
    struct store_entry *parent = entry->parent;
    remove_child(&parent->folder, entry);
    timespec_get(&parent->changed, TIME_UTC);
    entry->parent = NULL;
    prune(entry);
    prune(parent);
}

void sf_store_release_entry(struct store_entry *entry, uint64_t holds)
{
    entry->holds -= holds;
    prune(entry);
}

void sf_store_path_of(const struct store_entry *entry, char path[PATH_MAX])
{
    size_t end = 0;
    for (const struct store_entry *step = entry; step->parent; step = step->parent)
        end += 1 + strlen(step->name);
    path[end] = '\0';
    for (const struct store_entry *step = entry; step->parent; step = step->parent) {
        const size_t length = strlen(step->name);
        end -= length;
        memcpy(path + end, step->name, length);
        path[--end] = '/';
    }
}
