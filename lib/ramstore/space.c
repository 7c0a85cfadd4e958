/* The store's limits: which file goes when one is passed, and who then gets it. */
#include "ramstore/space.h"

#include "base/util.h"
#include "cache/policy.h"
#include "ramstore/locks.h"
#include "ramstore/ranking.h"
#include "ramstore/tree.h"

/* ---- Handing evicted files over ---- */

static void add_to_evicted(struct sf_store *store, struct store_entry *file)
{
    struct store_evictions *own = &file->evictor->unfetched;
    TAILQ_INSERT_TAIL(&own->files, file, of_evictor);
    TAILQ_INSERT_TAIL(&store->unfetched.files, file, of_any_evictor);
    own->count++;
    own->bytes += file->content.stored;
    store->unfetched.count++;
    store->unfetched.bytes += file->content.stored;
}

static void take_from_evicted(struct sf_store *store, struct store_entry *file)
{
    struct store_evictions *own = &file->evictor->unfetched;
    TAILQ_REMOVE(&own->files, file, of_evictor);
    TAILQ_REMOVE(&store->unfetched.files, file, of_any_evictor);
    own->count--;
    own->bytes -= file->content.stored;
    store->unfetched.count--;
    store->unfetched.bytes -= file->content.stored;
}

/* Drops the oldest of what a client has not fetched. One commit evicts no more
 * than the store holds, so what it handed over is always within these bounds. */
static void trim_evicted(struct store_client *client)
{
    struct sf_store *store = client->store;
    while (client->unfetched.count > store->settings.most_files ||
           client->unfetched.bytes > store->settings.most_bytes)
        sf_store_discard(store, TAILQ_FIRST(&client->unfetched.files));
    while (store->unfetched.bytes / STORE_SHARES > store_share(store))
        sf_store_discard(store, TAILQ_FIRST(&store->unfetched.files));
}

/* Gives, held, the entry at the same path in the client's evicted directory: a
 * directory, or a new file. What was evicted earlier and is in the way gives way. */
static int mirror(struct store_client *client, const struct store_entry *entry,
                  struct store_entry **copy)
{
    if (!entry->parent) {
        *copy = client->evicted;
        client->evicted->holds++;
        return 0;
    }
    struct store_entry *parent;
    int err = mirror(client, entry->parent, &parent);
    if (err)
        return err;

    struct store_entry *earlier = sf_store_find_entry(parent, entry->name);
    if (earlier && earlier->is_directory && entry->is_directory) {
        earlier->holds++;
        *copy = earlier;
    } else {
        if (earlier)
            sf_store_discard(client->store, earlier);
        err = sf_store_make_entry(client->store, parent, entry->name, entry->is_directory, copy);
    }
    sf_store_release_entry(parent, 1);
    return err;
}

static void evict(struct store_client *client, struct store_entry *file)
{
    struct sf_store *store = client->store;
    store->usage.evictions++;
    sf_store_report(store, SF_STORE_EVICTION, file);
    sf_store_stop_counting(store, file);

    /* With no memory even for its name, the room matters more than the file. */
    struct store_entry *copy;
    if (!mirror(client, file, &copy)) {
        copy->changed = file->changed;
        copy->content = file->content;
        file->content = (struct sf_content){0};
        add_to_evicted(store, copy);
        sf_store_release_entry(copy, 1);
    }
    sf_store_discard(store, file);
}

/* ---- Files that come and go ---- */

void sf_store_note_commit(struct store_client *client, struct store_entry *file, uint64_t old_bytes)
{
    struct sf_store *store = client->store;
    struct sf_store_usage *usage = &store->usage;
    const bool is_write = file->counted || file->content.size;
    if (!file->counted)
        sf_store_start_counting(store, file);
    if (is_write)
        sf_store_note_write(store, file);

    usage->bytes += file->content.stored - old_bytes;
    while (usage->files > store->settings.most_files || usage->bytes > store->settings.most_bytes)
        evict(client, sf_store_choose_victim(&store->ranking, file));
    trim_evicted(client);
    usage->peak_files = sf_max(usage->peak_files, usage->files);
    usage->peak_bytes = sf_max(usage->peak_bytes, usage->bytes);
}

static void empty_directory(struct sf_store *store, const struct store_entry *directory)
{
    uint64_t next = 0;
    for (struct store_entry *child; (child = sf_store_next_entry(directory, next));) {
        next = child->id + 1;
        sf_store_discard(store, child);
    }
}

static void empty_file(struct sf_store *store, struct store_entry *file)
{
    const struct store_ranking *ranking = &store->ranking;
    if (file->evictor)
        take_from_evicted(store, file);
    if (file->counted) {
        if (file != ranking->spared)
            ranking->policy->remove(ranking->state, file->slot);
        sf_store_stop_counting(store, file);
    }
    sf_store_end_lock(store, file);
    sf_content_clear(&file->content);
}

void sf_store_discard(struct sf_store *store, struct store_entry *entry)
{
    entry->holds++;
    if (entry->is_directory)
        empty_directory(store, entry);
    else
        empty_file(store, entry);
    if (entry->parent)
        sf_store_detach_entry(entry);
    sf_store_release_entry(entry, 1);
}
