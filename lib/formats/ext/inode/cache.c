/* The inodes that are in RAM, in a hash table by number. */
#include "formats/ext/inode/cache.h"

#include "base/random.h"
#include "formats/ext/inode/name_index.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/metadata/super.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_BUCKETS = 256, SPARE_INODES = 8192, NEIGHBOURS = 16 };

int sf_ext_table_init(struct inode_table *table)
{
    *table = (struct inode_table){.mutex = PTHREAD_MUTEX_INITIALIZER, .trim_at = SPARE_INODES};
    table->buckets = calloc(FIRST_BUCKETS, sizeof(struct inode *));
    if (!table->buckets)
        return sf_fail_plain(ENOMEM);
    table->bucket_count = FIRST_BUCKETS;
    return 0;
}

static void free_inode(struct inode *inode)
{
    sf_ext_index_free(inode->index);
    free(inode);
}

void sf_ext_table_destroy(struct inode_table *table)
{
    for (size_t i = 0; i < table->bucket_count; i++) {
        for (struct inode *inode = table->buckets[i], *next; inode; inode = next) {
            next = inode->next_in_bucket;
            free_inode(inode);
        }
    }
    free(table->buckets);
}

/* ---- The buckets. The caller has the mutex. ---- */

/* Near numbers are used together, so their buckets are near too. */
static struct inode **bucket_of(const struct inode_table *table, uint64_t number)
{
    return &table->buckets[(sf_mix(number / NEIGHBOURS) + number) & (table->bucket_count - 1)];
}

static struct inode *find(const struct inode_table *table, uint64_t number)
{
    struct inode *inode = *bucket_of(table, number);
    while (inode && inode->number != number)
        inode = inode->next_in_bucket;
    return inode;
}

static void put_in_bucket(struct inode_table *table, struct inode *inode)
{
    struct inode **bucket = bucket_of(table, inode->number);
    inode->next_in_bucket = *bucket;
    *bucket = inode;
}

/* Without memory the chains just grow longer. */
static void grow(struct inode_table *table)
{
    struct inode **old = table->buckets;
    const size_t old_count = table->bucket_count;
    struct inode **buckets = calloc(2 * old_count, sizeof(struct inode *));
    if (!buckets)
        return;
    table->buckets = buckets;
    table->bucket_count = 2 * old_count;
    for (size_t i = 0; i < old_count; i++) {
        for (struct inode *inode = old[i], *next; inode; inode = next) {
            next = inode->next_in_bucket;
            put_in_bucket(table, inode);
        }
    }
    free(old);
}

/* ---- Getting inodes ---- */

static struct inode *look_up(struct inode_table *table, uint64_t number)
{
    pthread_mutex_lock(&table->mutex);
    struct inode *inode = find(table, number);
    if (inode)
        inode->recent = true;
    pthread_mutex_unlock(&table->mutex);
    return inode;
}

/* Adds a copy of `model`, unless another reader has just added that inode. */
static int add(struct inode_table *table, const struct inode *model, struct inode **inode)
{
    pthread_mutex_lock(&table->mutex);
    *inode = find(table, model->number);
    if (!*inode) {
        *inode = malloc(sizeof **inode);
        if (*inode) {
            memcpy(*inode, model, sizeof *model);
            put_in_bucket(table, *inode);
            table->count++;
        }
    }
    if (table->count > table->bucket_count)
        grow(table);
    if (table->count > table->trim_at)
        atomic_store_explicit(&table->crowded, true, memory_order_relaxed);
    pthread_mutex_unlock(&table->mutex);
    return *inode ? 0 : sf_fail_plain(ENOMEM);
}

int sf_ext_get(struct ext *fs, uint64_t number, struct inode **inode)
{
    *inode = look_up(&fs->table, number);
    if (*inode && (*inode)->mode)
        return 0;
    if (*inode || number > fs->inodes.count || sf_ext_is_reserved(fs, number))
        return sf_ext_damaged("a name leads to inode %llu, which is no file",
                              (unsigned long long)number);

    uint8_t slot[MAX_BLOCK_SIZE];
    struct inode loaded = {.number = (uint32_t)number};
    const int err = sf_ext_read_slot(fs, loaded.number, slot);
    if (err)
        return err;
    sf_ext_decode_inode(slot, fs->shape.inode_size, &loaded);
    const char *flaw = sf_ext_inode_flaw(fs, &loaded);
    if (flaw)
        return sf_ext_damaged("inode %u %s", loaded.number, flaw);
    return add(&fs->table, &loaded, inode);
}

int sf_ext_get_new(struct ext *fs, uint32_t number, struct inode **inode)
{
    uint8_t slot[MAX_BLOCK_SIZE];
    struct inode old = {.number = number};
    int err = sf_ext_read_slot(fs, number, slot);
    if (err)
        return err;
    sf_ext_decode_inode(slot, fs->shape.inode_size, &old);
    *inode = look_up(&fs->table, number);
    if (number < fs->first_inode || (*inode ? (*inode)->mode : old.links))
        return sf_ext_damaged("inode %u is in use, but marked free", number);

    /* A blank slot is still a free inode, so it may reach the device at any time. */
    const struct timespec now = sf_ext_now(&fs->clock);
    sf_ext_blank_slot(slot, fs->shape.inode_size, now);
    err =
        sf_ext_write(fs, sf_ext_slot_offset(fs, number), slot, fs->shape.inode_size, OWNER_TABLES);
    if (!err)
        err = add(&fs->table, &old, inode);
    if (err)
        return err;
    sf_ext_decode_inode(slot, fs->shape.inode_size, *inode);
    (*inode)->atime = (*inode)->mtime = (*inode)->ctime = sf_ext_fit_time(*inode, now);
    (*inode)->unwritten = true;
    sf_ext_mark_dirty(fs, *inode);
    return 0;
}

/* ---- Holds ---- */

void sf_ext_hold(struct ext *fs, uint64_t number)
{
    pthread_mutex_lock(&fs->table.mutex);
    struct inode *inode = find(&fs->table, number);
    if (inode)
        inode->holds++;
    pthread_mutex_unlock(&fs->table.mutex);
}

bool sf_ext_let_go(struct ext *fs, uint64_t number, uint64_t holds)
{
    bool was_last = false;
    pthread_mutex_lock(&fs->table.mutex);
    struct inode *inode = find(&fs->table, number);
    if (inode && inode->holds) {
        inode->holds -= holds < inode->holds ? holds : inode->holds;
        was_last = inode->orphan && !inode->holds;
    }
    pthread_mutex_unlock(&fs->table.mutex);
    return was_last;
}

bool sf_ext_make_orphan(struct ext *fs, struct inode *inode)
{
    pthread_mutex_lock(&fs->table.mutex);
    const bool held = inode->holds > 0;
    inode->orphan = true;
    pthread_mutex_unlock(&fs->table.mutex);
    fs->orphans++;
    return held;
}

struct inode *sf_ext_next_orphan(struct ext *fs, size_t *cursor)
{
    for (; *cursor < fs->table.bucket_count; ++*cursor) {
        for (struct inode *inode = fs->table.buckets[*cursor]; inode;
             inode = inode->next_in_bucket) {
            if (inode->orphan) {
                sf_ext_let_go(fs, inode->number, UINT64_MAX);
                return inode;
            }
        }
    }
    return NULL;
}

void sf_ext_erase_inode(struct ext *fs, struct inode *inode)
{
    pthread_mutex_lock(&fs->table.mutex);
    fs->orphans -= inode->orphan;
    inode->orphan = false;
    pthread_mutex_unlock(&fs->table.mutex);
    sf_ext_index_free(atomic_exchange(&inode->index, NULL));
    inode->mode = inode->links = 0;
    inode->parent = inode->goal = 0;
    sf_ext_mark_dirty(fs, inode);
}

/* ---- Changes ---- */

void sf_ext_mark_dirty(struct ext *fs, struct inode *inode)
{
    if (inode->dirty)
        return;
    inode->dirty = true;
    inode->next_dirty = fs->table.dirty;
    fs->table.dirty = inode;
}

void sf_ext_mark_changed(struct ext *fs, struct inode *inode)
{
    inode->ctime = sf_ext_fit_time(inode, sf_ext_now(&fs->clock));
    sf_ext_mark_dirty(fs, inode);
}

void sf_ext_mark_modified(struct ext *fs, struct inode *inode)
{
    sf_ext_mark_changed(fs, inode);
    inode->mtime = inode->ctime;
}

static int store(struct ext *fs, const struct inode *inode)
{
    const uint64_t offset = sf_ext_slot_offset(fs, inode->number);
    if (!inode->mode)
        return sf_ext_write(fs, offset, NULL, fs->shape.inode_size, OWNER_TABLES);

    uint8_t slot[MAX_BLOCK_SIZE];
    const int err = sf_ext_read_slot(fs, inode->number, slot);
    if (err)
        return err;
    sf_ext_encode_inode(inode, slot);
    return sf_ext_write(fs, offset, slot, fs->shape.inode_size, OWNER_TABLES);
}

int sf_ext_store_inodes(struct ext *fs)
{
    int err = 0;
    for (const struct inode *inode = fs->table.dirty; inode && !err; inode = inode->next_dirty)
        err = store(fs, inode);
    return err;
}

void sf_ext_mark_inodes_written(struct ext *fs)
{
    for (struct inode *inode = fs->table.dirty; inode; inode = inode->next_dirty)
        inode->dirty = inode->unwritten = inode->gained_name = false;
    fs->table.dirty = NULL;
}

void sf_ext_trim(struct inode_table *table)
{
    pthread_mutex_lock(&table->mutex);
    for (size_t i = 0; i < table->bucket_count; i++) {
        for (struct inode **link = &table->buckets[i], *inode; (inode = *link);) {
            /* An index is dear to build, so one that is in use stays. */
            if (inode->holds || inode->dirty || inode->orphan || (inode->index && inode->recent)) {
                inode->recent = false;
                link = &inode->next_in_bucket;
            } else {
                *link = inode->next_in_bucket;
                free_inode(inode);
                table->count--;
            }
        }
    }
    /* Growing in step with what stayed keeps the work per inode constant. */
    table->trim_at = table->count + table->count / 4 + SPARE_INODES;
    atomic_store_explicit(&table->crowded, false, memory_order_relaxed);
    pthread_mutex_unlock(&table->mutex);
}
