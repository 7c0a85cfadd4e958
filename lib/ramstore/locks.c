#include "ramstore/locks.h"

#include "base/clock.h"
#include "base/error.h"
#include "ramstore/ranking.h"
#include "ramstore/tree.h"

static bool is_anothers(const struct store_client *client, const struct store_entry *file)
{
    return file->lock.owner && file->lock.owner != client;
}

static void start_idling(struct sf_store *store, struct store_entry *file)
{
    file->lock.used_at_ns = sf_now_ns();
    TAILQ_INSERT_TAIL(&store->locks, file, lock.by_idleness);
}

int sf_store_admit(struct store_client *client, struct store_entry *file)
{
    if (!file->parent)
        return sf_fail(ENOENT, "the file has been evicted or removed");
    if (is_anothers(client, file))
        return sf_fail(EBUSY, "the file is locked by another client");
    if (file->lock.owner) {
        TAILQ_REMOVE(&client->store->locks, file, lock.by_idleness);
        start_idling(client->store, file);
    }
    return 0;
}

int sf_store_admit_owner(struct store_client *client, struct store_entry *file)
{
    const int err = sf_store_admit(client, file);
    if (!err && !file->lock.owner)
        return sf_fail(ENOLCK, "the file is not locked");
    return err;
}

void sf_store_grant_lock(struct store_client *client, struct store_entry *file)
{
    file->lock.owner = client;
    TAILQ_INSERT_TAIL(&client->locks, file, lock.of_owner);
    start_idling(client->store, file);
    sf_store_note_use(client->store, file);
}

static void dequeue(struct sf_store_waiter *waiter)
{
    TAILQ_REMOVE(&waiter->file->lock.waiters, waiter, link);
    waiter->file = NULL;
}

void sf_store_pass_lock(struct sf_store *store, struct store_entry *file)
{
    TAILQ_REMOVE(&file->lock.owner->locks, file, lock.of_owner);
    TAILQ_REMOVE(&store->locks, file, lock.by_idleness);
    file->lock.owner = NULL;

    struct sf_store_waiter *next = TAILQ_FIRST(&file->lock.waiters);
    if (next) {
        dequeue(next);
        sf_store_grant_lock(next->client, file);
        next->answer(next, 0);
    }
}

void sf_store_end_lock(struct sf_store *store, struct store_entry *file)
{
    for (struct sf_store_waiter *waiter; (waiter = TAILQ_FIRST(&file->lock.waiters));) {
        dequeue(waiter);
        waiter->answer(waiter, -ENOENT);
    }
    if (file->lock.owner)
        sf_store_pass_lock(store, file);
}

static bool has_or_awaits(const struct store_client *client, const struct store_entry *file)
{
    const struct sf_store_waiter *waiter;
    TAILQ_FOREACH(waiter, &file->lock.waiters, link)
    if (waiter->client == client)
        return true;
    return file->lock.owner == client;
}

static int take_lock(struct store_client *client, struct store_entry *file,
                     struct sf_store_waiter *waiter)
{
    if (file->is_directory)
        return sf_fail_plain(EISDIR);
    const int err = sf_store_admit(client, file);
    if (has_or_awaits(client, file))
        return sf_fail(EDEADLK, "the lock is already yours");
    if (err == -EBUSY && waiter) {
        waiter->client = client;
        waiter->file = file;
        TAILQ_INSERT_TAIL(&file->lock.waiters, waiter, link);
        return SF_STORE_QUEUED;
    }
    if (!err)
        sf_store_grant_lock(client, file);
    return err;
}

int sf_store_take_lock(struct sf_fs *fs, sf_node node, struct sf_store_waiter *waiter)
{
    struct store_client *client = store_client_of(fs);
    pthread_mutex_lock(&client->store->mutex);
    const int result = take_lock(client, store_entry_of(node), waiter);
    pthread_mutex_unlock(&client->store->mutex);
    return result;
}

int sf_store_drop_lock(struct sf_fs *fs, sf_node node)
{
    struct store_client *client = store_client_of(fs);
    struct store_entry *file = store_entry_of(node);
    if (file->is_directory)
        return sf_fail_plain(EISDIR);
    pthread_mutex_lock(&client->store->mutex);
    const int err = sf_store_admit_owner(client, file);
    if (!err)
        sf_store_pass_lock(client->store, file);
    pthread_mutex_unlock(&client->store->mutex);
    return err;
}

bool sf_store_stop_waiting(struct sf_fs *fs, struct sf_store_waiter *waiter)
{
    struct sf_store *store = store_client_of(fs)->store;
    pthread_mutex_lock(&store->mutex);
    const bool waiting = waiter->file != NULL;
    if (waiting)
        dequeue(waiter);
    pthread_mutex_unlock(&store->mutex);
    return waiting;
}

bool sf_store_is_locked_by_another(struct sf_fs *fs, sf_node node)
{
    const struct store_client *client = store_client_of(fs);
    pthread_mutex_lock(&client->store->mutex);
    const bool locked = is_anothers(client, store_entry_of(node));
    pthread_mutex_unlock(&client->store->mutex);
    return locked;
}

void sf_store_expire_locks(struct sf_store *store, uint64_t now_ns)
{
    pthread_mutex_lock(&store->mutex);
    for (struct store_entry *file; (file = TAILQ_FIRST(&store->locks));) {
        if (file->lock.used_at_ns + store->settings.lock_timeout_ns > now_ns)
            break;
        sf_store_report(store, SF_STORE_LOCK_EXPIRY, file);
        sf_store_pass_lock(store, file);
    }
    pthread_mutex_unlock(&store->mutex);
}
