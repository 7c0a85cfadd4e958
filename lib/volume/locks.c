#include "volume/locks.h"

#include "base/error.h"
#include "base/random.h"
#include "volume/rules.h"

#include <stdlib.h>
#include <sys/file.h>

enum { STRIPES = 64 };

/* Nodes are spread over a fixed number of these, so that none needs memory. */
struct sf_stripe {
    pthread_mutex_t turn;
    pthread_mutex_t mutex; /* for the rest; it may be taken in a turn */
    pthread_cond_t unlocked;
    LIST_HEAD(, sf_sharer) sharers;
};

struct sf_names {
    struct sf_stripe stripes[STRIPES];
};

static void free_names(struct sf_names *names)
{
    for (size_t i = 0; i < STRIPES; i++) {
        pthread_mutex_destroy(&names->stripes[i].turn);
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
        names->stripes[i] = (struct sf_stripe){.turn = PTHREAD_MUTEX_INITIALIZER,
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

int sf_turn_begin(struct sf_volume *volume, sf_node one, sf_node other, struct sf_turn *turn)
{
    *turn = (struct sf_turn){NULL, NULL};
    const int err = make_names(volume);
    if (err || sf_is_volatile(volume->fs))
        return err;

    /* Everyone locks in the same order, so none waits in a circle. */
    pthread_mutex_t *a = &stripe_of(volume, one)->turn;
    pthread_mutex_t *b = &stripe_of(volume, other)->turn;
    turn->first = a < b ? a : b;
    pthread_mutex_lock(turn->first);
    if (a != b) {
        turn->second = a < b ? b : a;
        pthread_mutex_lock(turn->second);
    }
    return 0;
}

void sf_turn_end(const struct sf_turn *turn)
{
    if (turn->second)
        pthread_mutex_unlock(turn->second);
    if (turn->first)
        pthread_mutex_unlock(turn->first);
}

int sf_sharer_join(struct sf_volume *volume, sf_node node, struct sf_sharer *sharer)
{
    const int err = make_names(volume);
    if (err)
        return err;
    struct sf_stripe *stripe = stripe_of(volume, node);
    *sharer = (struct sf_sharer){.stripe = stripe, .node = node};
    pthread_mutex_lock(&stripe->mutex);
    LIST_INSERT_HEAD(&stripe->sharers, sharer, link);
    pthread_mutex_unlock(&stripe->mutex);
    return 0;
}

static void drop_lock(struct sf_sharer *sharer)
{
    if (sharer->lock)
        pthread_cond_broadcast(&sharer->stripe->unlocked);
    sharer->lock = 0;
}

void sf_sharer_leave(struct sf_sharer *sharer)
{
    pthread_mutex_lock(&sharer->stripe->mutex);
    drop_lock(sharer);
    LIST_REMOVE(sharer, link);
    pthread_mutex_unlock(&sharer->stripe->mutex);
}

static bool is_barred(const struct sf_sharer *sharer, int lock)
{
    for (struct sf_sharer *other = LIST_FIRST(&sharer->stripe->sharers); other;
         other = LIST_NEXT(other, link))
        if (other != sharer && other->node == sharer->node && other->lock &&
            (lock == LOCK_EX || other->lock == LOCK_EX))
            return true;
    return false;
}

int sf_sharer_lock(struct sf_sharer *sharer, int operation)
{
    struct sf_stripe *stripe = sharer->stripe;
    const int lock = operation & (LOCK_SH | LOCK_EX);
    pthread_mutex_lock(&stripe->mutex);

    /* The old lock goes first, or two readers that both want to write would wait for ever. */
    drop_lock(sharer);
    bool barred = lock && is_barred(sharer, lock);
    while (barred && !(operation & LOCK_NB)) {
        pthread_cond_wait(&stripe->unlocked, &stripe->mutex);
        barred = is_barred(sharer, lock);
    }
    if (!barred)
        sharer->lock = lock;
    pthread_mutex_unlock(&stripe->mutex);
    return barred ? sf_fail(EWOULDBLOCK, "the file is locked") : 0;
}

void sf_sharers_orphan(struct sf_volume *volume, sf_node node)
{
    struct sf_stripe *stripe = stripe_of(volume, node);
    pthread_mutex_lock(&stripe->mutex);
    for (struct sf_sharer *sharer = LIST_FIRST(&stripe->sharers); sharer;
         sharer = LIST_NEXT(sharer, link)) {
        if (sharer->node == node) {
            atomic_store(&sharer->is_gone, true);
            drop_lock(sharer);
        }
    }
    pthread_mutex_unlock(&stripe->mutex);
}
