/* Advisory read and write locks on ranges of an image's files. */
#include "tools/serve/files/exports/ranges.h"

#include "base/util.h"

#include <search.h>
#include <stdlib.h>

/* A change adds its own range, and may cut one other in two. */
enum { MOST_ADDED = 2 };

/* The search for a deadlock follows at most this many waits. */
enum { MOST_FOLLOWED = 64 };

struct locked_file {
    sf_node node;
    struct files_ranges *table;
    struct files_lock *held; /* those of one owner never overlap */
    size_t count;
    size_t waiting;
    size_t counted; /* its part of the table's count */
    TAILQ_HEAD(, files_waiter) waiters;
};

static int compare_nodes(const void *one, const void *other)
{
    const sf_node *a = one;
    const sf_node *b = other;
    return (*a > *b) - (*a < *b);
}

static struct locked_file *find_file(const struct files_ranges *table, sf_node node)
{
    struct locked_file *const *found = tfind(&node, &table->files, compare_nodes);
    return found ? *found : NULL;
}

static struct locked_file *find_or_add_file(struct files_ranges *table, sf_node node)
{
    struct locked_file *file = find_file(table, node);
    if (file || !(file = calloc(1, sizeof *file)))
        return file;
    file->node = node;
    file->table = table;
    TAILQ_INIT(&file->waiters);
    if (tsearch(file, &table->files, compare_nodes))
        return file;
    free(file);
    return NULL;
}

/* ---- Who is in whose way ---- */

static bool overlap(const struct files_lock *a, const struct files_lock *b)
{
    return a->first <= b->last && b->first <= a->last;
}

static int order(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int compare_owners(const void *one, const void *other)
{
    const struct files_owner *a = &((const struct files_lock *)one)->owner;
    const struct files_owner *b = &((const struct files_lock *)other)->owner;
    if (a->connection != b->connection)
        return order(a->connection, b->connection);
    if (a->process != b->process)
        return order(a->process, b->process);
    if (a->client != b->client)
        return order(a->client, b->client);
    return order((uintptr_t)a->file, (uintptr_t)b->file);
}

static bool same_owner(const struct files_lock *a, const struct files_lock *b)
{
    return compare_owners(a, b) == 0;
}

static bool conflict(const struct files_lock *a, const struct files_lock *b)
{
    return overlap(a, b) && (a->type == SF_9P_LOCK_WRITE || b->type == SF_9P_LOCK_WRITE) &&
           !same_owner(a, b);
}

/* A held lock in the way of `lock`, or NULL. */
static const struct files_lock *obstacle(const struct locked_file *file,
                                         const struct files_lock *lock)
{
    for (size_t i = 0; i < file->count; i++)
        if (conflict(&file->held[i], lock))
            return &file->held[i];
    return NULL;
}

static bool owner_holds_any(const struct locked_file *file, const struct files_lock *lock)
{
    for (size_t i = 0; i < file->count; i++)
        if (same_owner(&file->held[i], lock))
            return true;
    return false;
}

/* `place` is the asker's own in the queue, or NULL. One who holds a lock does
 * not queue behind the others, as they may be waiting for it. */
static bool must_wait(const struct locked_file *file, const struct files_lock *lock,
                      const struct files_waiter *place)
{
    if (obstacle(file, lock))
        return true;
    for (const struct files_waiter *earlier = TAILQ_FIRST(&file->waiters);
         earlier && earlier != place; earlier = TAILQ_NEXT(earlier, in_image))
        if (conflict(&earlier->lock, lock))
            return !lock->skips_queue && !owner_holds_any(file, lock);
    return false;
}

/* Whether `wanted` is held up by the owner of `asker`, directly or through others who wait. */
static bool waits_for(const struct files_ranges *table, const struct files_lock *wanted,
                      const struct files_lock *asker, unsigned *followed)
{
    const struct locked_file *file = find_file(table, wanted->node);
    for (size_t i = 0; file && i < file->count; i++) {
        const struct files_lock *held = &file->held[i];
        if (!conflict(held, wanted))
            continue;
        if (same_owner(held, asker))
            return true;
        struct files_lock *const *next = tfind(held, &table->waiting_owners, compare_owners);
        if (next && ++*followed <= MOST_FOLLOWED && waits_for(table, *next, asker, followed))
            return true;
    }
    if (!file || owner_holds_any(file, wanted))
        return false;
    for (const struct files_waiter *earlier = TAILQ_FIRST(&file->waiters);
         earlier && &earlier->lock != wanted && *followed < MOST_FOLLOWED;
         earlier = TAILQ_NEXT(earlier, in_image)) {
        ++*followed;
        if (conflict(&earlier->lock, wanted) && waits_for(table, &earlier->lock, asker, followed))
            return true;
    }
    return false;
}

/* ---- Changes ---- */

/* Ranges that came through different open files stay apart, as each ends with its own. */
static bool can_join(const struct files_lock *a, const struct files_lock *b)
{
    const bool adjacent = (a->last != UINT64_MAX && a->last + 1 == b->first) ||
                          (b->last != UINT64_MAX && b->last + 1 == a->first);
    return a->type == b->type && a->file == b->file && (adjacent || overlap(a, b));
}

/* Changes one of the owner's ranges to make way for `lock`. Returns false if nothing is left. */
static bool make_way(struct locked_file *file, struct files_lock *old, struct files_lock *lock)
{
    if (can_join(old, lock)) {
        lock->first = sf_min(lock->first, old->first);
        lock->last = sf_max(lock->last, old->last);
        return false;
    }
    if (!overlap(old, lock))
        return true;
    if (old->last > lock->last) {
        file->held[file->count] = *old;
        file->held[file->count++].first = lock->last + 1;
    }
    old->last = lock->first - 1;
    return old->first < lock->first;
}

static bool is_whole_unlock(const struct files_lock *lock)
{
    return lock->type == SF_9P_LOCK_UNLOCK && lock->first == 0 && lock->last == UINT64_MAX;
}

static int apply(struct locked_file *file, struct files_lock lock)
{
    /* Linux ends all of an owner's locks at each close. That needs no memory, so cannot fail. */
    if (!is_whole_unlock(&lock)) {
        struct files_lock *held = reallocarray(file->held, file->count + MOST_ADDED, sizeof *held);
        if (!held)
            return sf_fail_plain(ENOLCK);
        file->held = held;
    }
    for (size_t i = file->count; i-- > 0;)
        if (same_owner(&file->held[i], &lock) && !make_way(file, &file->held[i], &lock))
            file->held[i] = file->held[--file->count];
    if (lock.type != SF_9P_LOCK_UNLOCK)
        file->held[file->count++] = lock;
    return 0;
}

static int enqueue(struct locked_file *file, struct files_waiter *waiter)
{
    if (!tsearch(&waiter->lock, &file->table->waiting_owners, compare_owners))
        return sf_fail_plain(ENOLCK);
    TAILQ_INSERT_TAIL(&file->waiters, waiter, in_image);
    waiter->is_in_image = true;
    file->waiting++;
    return FILES_QUEUED;
}

static void dequeue(struct locked_file *file, struct files_waiter *waiter)
{
    void **owners = &file->table->waiting_owners;
    struct files_lock *const *listed = tfind(&waiter->lock, owners, compare_owners);
    if (listed && *listed == &waiter->lock)
        tdelete(&waiter->lock, owners, compare_owners);
    TAILQ_REMOVE(&file->waiters, waiter, in_image);
    waiter->is_in_image = false;
    file->waiting--;
}

/* Returns whether any was served: that may have turned a write lock into a read lock. */
static bool serve_waiters(struct locked_file *file)
{
    bool served = false;
    for (struct files_waiter *waiter = TAILQ_FIRST(&file->waiters), *next; waiter; waiter = next) {
        next = TAILQ_NEXT(waiter, in_image);
        if (must_wait(file, &waiter->lock, waiter))
            continue;
        dequeue(file, waiter);
        waiter->answer(waiter, apply(file, waiter->lock));
        served = true;
    }
    return served;
}

/* After any change: serves those who can now be served, and forgets a file without locks. */
static void finish_change(struct files_ranges *table, struct locked_file *file)
{
    while (serve_waiters(file))
        continue;
    table->count += file->count + file->waiting - file->counted;
    file->counted = file->count + file->waiting;
    if (file->counted)
        return;
    tdelete(file, &table->files, compare_nodes);
    free(file->held);
    free(file);
}

static int set(const struct files_ranges *table, struct locked_file *file,
               const struct files_lock *lock, struct files_waiter *waiter)
{
    const bool full =
        file->counted >= FILES_MOST_LOCKS_ON_A_FILE || table->count >= FILES_MOST_LOCKS;
    if (full && !is_whole_unlock(lock))
        return sf_fail_plain(ENOLCK);
    if (lock->type == SF_9P_LOCK_UNLOCK || !must_wait(file, lock, NULL))
        return apply(file, *lock);
    if (!waiter)
        return sf_fail_plain(EAGAIN);
    if (waits_for(table, lock, lock, &(unsigned){0}))
        return sf_fail_plain(EDEADLK);
    return enqueue(file, waiter);
}

int files_ranges_set(struct files_ranges *table, const struct files_lock *lock,
                     struct files_waiter *waiter)
{
    pthread_mutex_lock(&table->mutex);
    struct locked_file *file = find_or_add_file(table, lock->node);
    const int result = file ? set(table, file, lock, waiter) : sf_fail_plain(ENOLCK);
    if (file)
        finish_change(table, file);
    pthread_mutex_unlock(&table->mutex);
    return result;
}

void files_ranges_test(struct files_ranges *table, struct files_lock *lock)
{
    pthread_mutex_lock(&table->mutex);
    const struct locked_file *file = find_file(table, lock->node);
    const struct files_lock *in_the_way = file ? obstacle(file, lock) : NULL;
    if (in_the_way)
        *lock = *in_the_way;
    else
        lock->type = SF_9P_LOCK_UNLOCK;
    pthread_mutex_unlock(&table->mutex);
}

bool files_ranges_stop_waiting(struct files_ranges *table, struct files_waiter *waiter)
{
    pthread_mutex_lock(&table->mutex);
    struct locked_file *file = waiter->is_in_image ? find_file(table, waiter->lock.node) : NULL;
    const bool waiting = file != NULL;
    if (waiting) {
        dequeue(file, waiter);
        finish_change(table, file);
    }
    pthread_mutex_unlock(&table->mutex);
    return waiting;
}

/* A process sends its own unlock before it closes. But Linux passes flock(2) on as the lock of
 * whichever process asked, and another may be the last to close that file. */
void files_ranges_close(struct files_ranges *table, sf_node node, const struct sf_file *closed)
{
    pthread_mutex_lock(&table->mutex);
    struct locked_file *file = find_file(table, node);
    if (file) {
        for (size_t i = file->count; i-- > 0;)
            if (file->held[i].file == closed)
                file->held[i] = file->held[--file->count];
        finish_change(table, file);
    }
    pthread_mutex_unlock(&table->mutex);
}
