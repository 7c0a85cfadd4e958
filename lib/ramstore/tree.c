/* The store's names: entries, and directories that come and go with what is in them.
 *
 * A directory finds a child by name in a tree, and lists them from an array in
 * order of id, so that a listing can resume whatever has changed meanwhile. */
#include "ramstore/tree.h"

#include "base/error.h"
#include "base/util.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_names(const void *one, const void *other)
{
    const char *const *a = one;
    const char *const *b = other;
    return strcmp(*a, *b);
}

struct store_entry *sf_store_find_entry(const struct store_entry *directory, const char *name)
{
    /* An entry starts with its name, so the name alone serves as a key. */
    struct store_entry *const *found = tfind(&name, &directory->directory.by_name, compare_names);
    return found ? *found : NULL;
}

static size_t first_index_from(const struct store_directory *directory, uint64_t id)
{
    size_t low = 0;
    for (size_t high = directory->used; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (directory->by_id[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct store_entry *sf_store_next_entry(const struct store_entry *directory, uint64_t id)
{
    const struct store_directory *children = &directory->directory;
    for (size_t i = first_index_from(children, id); i < children->used; i++)
        if (children->by_id[i].entry)
            return children->by_id[i].entry;
    return NULL;
}

static int add_child(struct store_directory *directory, struct store_entry *child)
{
    if (directory->used == directory->capacity) {
        const size_t capacity = sf_max(1, 2 * directory->capacity);
        struct store_child *by_id = reallocarray(directory->by_id, capacity, sizeof *by_id);
        if (!by_id)
            return sf_fail_plain(ENOMEM);
        directory->by_id = by_id;
        directory->capacity = capacity;
    }
    if (!tsearch(child, &directory->by_name, compare_names))
        return sf_fail_plain(ENOMEM);
    directory->by_id[directory->used++] = (struct store_child){child->id, child};
    directory->live++;
    return 0;
}

static void remove_child(struct store_directory *directory, const struct store_entry *child)
{
    tdelete(child, &directory->by_name, compare_names);
    directory->by_id[first_index_from(directory, child->id)].entry = NULL;
    directory->live--;

    /* Gaps are closed once they are half of the array, which keeps the cost constant. */
    if (directory->live > directory->used / 2)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < directory->used; i++)
        if (directory->by_id[i].entry)
            directory->by_id[kept++] = directory->by_id[i];
    directory->used = kept;
}

int sf_store_make_entry(struct sf_store *store, struct store_entry *parent, const char *name,
                        bool is_directory, struct store_entry **made)
{
    const size_t name_size = strlen(name) + 1;
    struct store_entry *entry = calloc(1, sizeof *entry + name_size);
    if (!entry)
        return sf_fail_plain(ENOMEM);
    entry->name = memcpy(entry + 1, name, name_size);
    entry->id = ++store->last_id;
    entry->holds = 1;
    entry->is_directory = is_directory;
    timespec_get(&entry->changed, TIME_UTC);
    TAILQ_INIT(&entry->lock.waiters);

    if (parent) {
        const int err = add_child(&parent->directory, entry);
        if (err) {
            free(entry);
            return err;
        }
        entry->parent = parent;
        entry->evictor = parent->evictor;
        parent->changed = entry->changed;
    }
    *made = entry;
    return 0;
}

static bool is_needed(const struct store_entry *entry)
{
    return entry->holds ||
           (entry->is_directory ? entry->directory.live > 0 : entry->parent != NULL);
}

static void prune(struct store_entry *entry)
{
    while (entry && !is_needed(entry)) {
        struct store_entry *parent = entry->parent;
        if (parent)
            remove_child(&parent->directory, entry);
        sf_content_clear(&entry->content);
        free(entry->directory.by_id);
        free(entry);
        entry = parent;
    }
}

void sf_store_detach_entry(struct store_entry *entry)
{
    struct store_entry *parent = entry->parent;
    remove_child(&parent->directory, entry);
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

void sf_store_report(const struct sf_store *store, enum sf_store_event event,
                     const struct store_entry *file)
{
    if (!store->settings.observe)
        return;
    char path[PATH_MAX];
    sf_store_path_of(file, path);
    store->settings.observe(store->settings.context, event, path, file->content.size);
}
