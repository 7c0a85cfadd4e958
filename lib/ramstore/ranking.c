#include "ramstore/ranking.h"

#include "base/error.h"
#include "cache/policy.h"
#include "ramstore/ageing.h"

#include <stdlib.h>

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

/* A write counts as two uses. */
void sf_store_note_write(struct sf_store *store, struct store_entry *file)
{
    age_all(&store->ranking);
    sf_store_note_use(store, file);
    sf_store_note_use(store, file);
}

void sf_store_start_counting(struct sf_store *store, struct store_entry *file)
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

void sf_store_stop_counting(struct sf_store *store, struct store_entry *file)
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
struct store_entry *sf_store_choose_victim(struct store_ranking *ranking,
                                           struct store_entry *incoming)
{
    if (ranking->spared && ranking->spared != incoming)
        return ranking->spared;
    for (;;) {
        struct store_entry *file =
            ranking->files[ranking->policy->evict(ranking->state, incoming->id)];
        if (file != incoming)
            return file;
        ranking->spared = incoming;
    }
}
