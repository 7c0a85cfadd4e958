#include "volume/locks.h"

#include "base/error.h"
#include "base/random.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <sys/file.h>

enum { STRIPES = 64 };

/* Nodes are spread over a fixed number of these, so that none needs memory. */
struct sf_stripe {
    pthread_mutex_t node_lock;
    pthread_mutex_t mutex; /* for the rest; it may be taken under the node lock */
    pthread_cond_t unlocked;
    LIST_HEAD(, sf_open_entry) open_files;
};

struct sf_names {
    struct sf_stripe stripes[STRIPES];
};

static void free_names(struct sf_names *names)
{
    for (size_t i = 0; i < STRIPES; i++) {
        pthread_mutex_destroy(&names->stripes[i].node_lock);
        pthread_mutex_destroy(&names->stripes[i].mutex);
        pthread_cond_destroy(&names->stripes[i].unlocked);
    }
    free(names);
}

static int make_names(struct sf_volume *volume)
{
    if (atomic_load(&volume->names))
        return 0;
    struct sf_names *names = malloc(sizeof *names);
    if (!names)
        return sf_fail_plain(ENOMEM);
    for (size_t i = 0; i < STRIPES; i++)
        names->stripes[i] = (struct sf_stripe){.node_lock = PTHREAD_MUTEX_INITIALIZER,
                                               .mutex = PTHREAD_MUTEX_INITIALIZER,
                                               .unlocked = PTHREAD_COND_INITIALIZER};
    struct sf_names *none = NULL;
    if (atomic_compare_exchange_strong(&volume->names, &none, names))
        volume->free_names = free_names;
    else
        free_names(names);
    return 0;
}

static struct sf_stripe *stripe_of(struct sf_volume *volume, sf_node node)
{
    return &atomic_load(&volume->names)->stripes[sf_mix(node) % STRIPES];
}

int sf_lock_nodes(struct sf_volume *volume, sf_node one, sf_node other, struct sf_node_lock *lock)
{
    *lock = (struct sf_node_lock){NULL, NULL};
    const int err = make_names(volume);
    if (err || sf_is_volatile(volume->fs))
        return err;

    /* Everyone locks in the same order, so none waits in a circle. */
    pthread_mutex_t *a = &stripe_of(volume, one)->node_lock;
    pthread_mutex_t *b = &stripe_of(volume, other)->node_lock;
    lock->first = a < b ? a : b;
    pthread_mutex_lock(lock->first);
    if (a != b) {
        lock->second = a < b ? b : a;
        pthread_mutex_lock(lock->second);
    }
    return 0;
}

void sf_unlock_nodes(const struct sf_node_lock *lock)
{
    if (lock->second)
        pthread_mutex_unlock(lock->second);
    if (lock->first)
        pthread_mutex_unlock(lock->first);
}

int sf_open_table_add(struct sf_volume *volume, sf_node node, struct sf_open_entry *entry)
{
    const int err = make_names(volume);
    if (err)
        return err;
    struct sf_stripe *stripe = stripe_of(volume, node);
    *entry = (struct sf_open_entry){.stripe = stripe, .node = node};
    pthread_mutex_lock(&stripe->mutex);
    LIST_INSERT_HEAD(&stripe->open_files, entry, link);
    pthread_mutex_unlock(&stripe->mutex);
    return 0;
}

static void drop_lock(struct sf_open_entry *entry)
{
    if (entry->lock)
        pthread_cond_broadcast(&entry->stripe->unlocked);
    entry->lock = 0;
}

void sf_open_table_remove(struct sf_open_entry *entry)
{
    pthread_mutex_lock(&entry->stripe->mutex);
    drop_lock(entry);
    LIST_REMOVE(entry, link);
    pthread_mutex_unlock(&entry->stripe->mutex);
}

static bool conflicts(const struct sf_open_entry *entry, int lock)
{
    for (struct sf_open_entry *other = LIST_FIRST(&entry->stripe->open_files); other;
         other = LIST_NEXT(other, link))
        if (other != entry && other->node == entry->node && other->lock &&
            (lock == LOCK_EX || other->lock == LOCK_EX))
            return true;
    return false;
}

int sf_open_table_flock(struct sf_open_entry *entry, int operation)
{
    struct sf_stripe *stripe = entry->stripe;
    const int lock = operation & (LOCK_SH | LOCK_EX);
    pthread_mutex_lock(&stripe->mutex);

    /* The old lock goes first, or two readers that both want to write would wait for ever. */
    drop_lock(entry);
    bool blocked = lock && conflicts(entry, lock);
    while (blocked && !(operation & LOCK_NB)) {
        pthread_cond_wait(&stripe->unlocked, &stripe->mutex);
        blocked = conflicts(entry, lock);
    }
    if (!blocked)
        entry->lock = lock;
    pthread_mutex_unlock(&stripe->mutex);
    return blocked ? sf_fail(EWOULDBLOCK, "the file is locked") : 0;
}

void sf_mark_removed(struct sf_volume *volume, sf_node node)
{
    struct sf_stripe *stripe = stripe_of(volume, node);
    pthread_mutex_lock(&stripe->mutex);
    for (struct sf_open_entry *entry = LIST_FIRST(&stripe->open_files); entry;
         entry = LIST_NEXT(entry, link)) {
        if (entry->node == node) {
            atomic_store(&entry->is_gone, true);
            drop_lock(entry);
        }
    }
    pthread_mutex_unlock(&stripe->mutex);
}
