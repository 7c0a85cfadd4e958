/* The store's limits: which file goes when one is passed, and who then gets it. */
#include "base/error.h"
#include "base/util.h"
#include "cache/policy.h"
#include "ramstore/ageing.h"
#include "ramstore/state.h"

#include <stdlib.h>
#include <string.h>

/* ---- Ranking ---- */

static int choose_policy(struct store_ranking *ranking, enum sf_store_order order)
{
    if (order == SF_STORE_FIFO || order == SF_STORE_LRU)
        return sf_policy_find(order == SF_STORE_FIFO ? "fifo" : "lru", &ranking->policy);
    ranking->policy = order == SF_STORE_LFU ? &sf_ageing_lfu : &sf_ageing_lrfu;
    ranking->age = sf_ageing_tick;
    return 0;
}

int sf_store_start_ranking(struct sf_store *store)
{
    struct store_ranking *ranking = &store->ranking;
    const int err = choose_policy(ranking, store->settings.order);
    if (err)
        return err;

    /* A new file enters before an old one leaves. */
    const uint32_t slots = store->settings.most_files + 1;
    ranking->state = ranking->policy->create(slots, 0);
    ranking->files = calloc(slots, sizeof(struct store_entry *));
    ranking->free_slots = calloc(slots, sizeof *ranking->free_slots);
    return ranking->state && ranking->files && ranking->free_slots ? 0 : sf_fail_plain(ENOMEM);
}

void sf_store_end_ranking(struct sf_store *store)
{
    struct store_ranking *ranking = &store->ranking;
    if (ranking->state)
        ranking->policy->destroy(ranking->state);
    free(ranking->files);
    free(ranking->free_slots);
}

void sf_store_note_use(struct sf_store *store, struct store_entry *file)
{
    const struct store_ranking *ranking = &store->ranking;
    if (file->counted && file != ranking->spared && ranking->policy->hit)
        ranking->policy->hit(ranking->state, file->slot);
}

static void age_all(const struct store_ranking *ranking)
{
    if (ranking->age)
        ranking->age(ranking->state);
}

static void start_counting(struct sf_store *store, struct store_entry *file)
{
    struct store_ranking *ranking = &store->ranking;
    file->slot =
        ranking->free_count ? ranking->free_slots[--ranking->free_count] : ranking->slots_used++;
    file->counted = true;
    ranking->files[file->slot] = file;
    age_all(ranking);
    ranking->policy->insert(ranking->state, file->slot, file->id);
    store->usage.files++;
}

/* The policy has already forgotten the file. */
static void stop_counting(struct sf_store *store, struct store_entry *file)
{
    struct store_ranking *ranking = &store->ranking;
    ranking->free_slots[ranking->free_count++] = file->slot;
    if (ranking->spared == file)
        ranking->spared = NULL;
    file->counted = false;
    store->usage.files--;
    store->usage.bytes -= file->content.stored;
}

/* FIFO may choose the very file that needs the room. It is spared, but stays
 * the first to go, which putting it back in the queue would undo. */
static struct store_entry *choose_victim(struct store_ranking *ranking, struct store_entry *needy)
{
    if (ranking->spared && ranking->spared != needy)
        return ranking->spared;
    for (;;) {
        struct store_entry *file =
            ranking->files[ranking->policy->evict(ranking->state, needy->id)];
        if (file != needy)
            return file;
        ranking->spared = needy;
    }
}

/* ---- Handing evicted files over ---- */

static void add_to_legacy(struct sf_store *store, struct store_entry *file)
{
    struct store_legacy *own = &file->heir->legacy;
    TAILQ_INSERT_TAIL(&own->files, file, of_heir);
    TAILQ_INSERT_TAIL(&store->legacy.files, file, of_any_heir);
    own->count++;
    own->bytes += file->content.stored;
    store->legacy.count++;
    store->legacy.bytes += file->content.stored;
}

static void take_from_legacy(struct sf_store *store, struct store_entry *file)
{
    struct store_legacy *own = &file->heir->legacy;
    TAILQ_REMOVE(&own->files, file, of_heir);
    TAILQ_REMOVE(&store->legacy.files, file, of_any_heir);
    own->count--;
    own->bytes -= file->content.stored;
    store->legacy.count--;
    store->legacy.bytes -= file->content.stored;
}

/* Drops the oldest of what a client has not fetched. One commit evicts no more
 * than the store holds, so what it handed over is always within these bounds. */
static void trim_legacies(struct store_client *client)
{
    struct sf_store *store = client->store;
    while (client->legacy.count > store->settings.most_files ||
           client->legacy.bytes > store->settings.most_bytes)
        sf_store_discard(store, TAILQ_FIRST(&client->legacy.files));
    while (store->legacy.bytes / STORE_SHARES > store_share(store))
        sf_store_discard(store, TAILQ_FIRST(&store->legacy.files));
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
    stop_counting(store, file);

    /* With no memory even for its name, the room matters more than the file. */
    struct store_entry *copy;
    if (!mirror(client, file, &copy)) {
        copy->changed = file->changed;
        copy->content = file->content;
        file->content = (struct sf_content){0};
        add_to_legacy(store, copy);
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
        start_counting(store, file);
    if (is_write) {
        /* A write counts as two uses. */
        age_all(&store->ranking);
        sf_store_note_use(store, file);
        sf_store_note_use(store, file);
    }

    usage->bytes += file->content.stored - old_bytes;
    while (usage->files > store->settings.most_files || usage->bytes > store->settings.most_bytes)
        evict(client, choose_victim(&store->ranking, file));
    trim_legacies(client);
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
    if (file->heir)
        take_from_legacy(store, file);
    if (file->counted) {
        if (file != ranking->spared)
            ranking->policy->remove(ranking->state, file->slot);
        stop_counting(store, file);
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

void sf_store_report(const struct sf_store *store, enum sf_store_event event,
                     const struct store_entry *file)
{
    if (!store->settings.observe)
        return;
    char path[PATH_MAX];
    sf_store_path_of(file, path);
    store->settings.observe(store->settings.context, event, path, file->content.size);
}
