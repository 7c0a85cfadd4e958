/* The inodes that are in RAM, in a hash table by number. */
#include "formats/ext/inode/cache.h"

#include "base/bytes.h"
#include "base/random.h"
#include "formats/ext/inode/inode.h"
#include "formats/ext/inode/name_index.h"
#include "formats/ext/metadata/groups.h"
#include "formats/ext/metadata/transaction.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_BUCKETS = 256, SPARE_INODES = 8192, NEIGHBOURS = 16 };

int sf_ext_cache_init(struct inode_cache *cache)
{
    *cache = (struct inode_cache){.mutex = PTHREAD_MUTEX_INITIALIZER, .trim_at = SPARE_INODES};
    cache->buckets = calloc(FIRST_BUCKETS, sizeof(struct inode *));
    if (!cache->buckets)
        return sf_fail_plain(ENOMEM);
    cache->bucket_count = FIRST_BUCKETS;
    return 0;
}

static void free_inode(struct inode *inode)
{
    sf_ext_name_index_free(inode->names);
    free(inode);
}

void sf_ext_cache_destroy(struct inode_cache *cache)
{
    for (size_t i = 0; i < cache->bucket_count; i++) {
        for (struct inode *inode = cache->buckets[i], *next; inode; inode = next) {
            next = inode->next_in_bucket;
            free_inode(inode);
        }
    }
    free(cache->buckets);
}

/* ---- The buckets. The caller has the mutex. ---- */

/* Near numbers are used together, so their buckets are near too. */
static struct inode **bucket_of(const struct inode_cache *cache, uint64_t number)
{
    return &cache->buckets[(sf_mix(number / NEIGHBOURS) + number) & (cache->bucket_count - 1)];
}

static struct inode *find(const struct inode_cache *cache, uint64_t number)
{
    struct inode *inode = *bucket_of(cache, number);
    while (inode && inode->number != number)
        inode = inode->next_in_bucket;
    return inode;
}

static void put_in_bucket(struct inode_cache *cache, struct inode *inode)
{
    struct inode **bucket = bucket_of(cache, inode->number);
    inode->next_in_bucket = *bucket;
    *bucket = inode;
}

/* Without memory the chains just grow longer. */
static void grow(struct inode_cache *cache)
{
    struct inode **old = cache->buckets;
    const size_t old_count = cache->bucket_count;
    struct inode **buckets = calloc(2 * old_count, sizeof(struct inode *));
    if (!buckets)
        return;
    cache->buckets = buckets;
    cache->bucket_count = 2 * old_count;
    for (size_t i = 0; i < old_count; i++) {
        for (struct inode *inode = old[i], *next; inode; inode = next) {
            next = inode->next_in_bucket;
            put_in_bucket(cache, inode);
        }
    }
    free(old);
}

/* ---- Getting inodes ---- */

static struct inode *look_up(struct inode_cache *cache, uint64_t number)
{
    pthread_mutex_lock(&cache->mutex);
    struct inode *inode = find(cache, number);
    if (inode)
        inode->recent = true;
    pthread_mutex_unlock(&cache->mutex);
    return inode;
}

/* Adds a copy of `model`, unless another reader has just added that inode. */
static int add(struct inode_cache *cache, const struct inode *model, struct inode **inode)
{
    pthread_mutex_lock(&cache->mutex);
    *inode = find(cache, model->number);
    if (!*inode) {
        *inode = malloc(sizeof **inode);
        if (*inode) {
            memcpy(*inode, model, sizeof *model);
            put_in_bucket(cache, *inode);
            cache->count++;
        }
    }
    if (cache->count > cache->bucket_count)
        grow(cache);
    if (cache->count > cache->trim_at)
        atomic_store_explicit(&cache->crowded, true, memory_order_relaxed);
    pthread_mutex_unlock(&cache->mutex);
    return *inode ? 0 : sf_fail_plain(ENOMEM);
}

int sf_ext_read_inode(struct ext *fs, uint64_t number, struct inode *inode)
{
    *inode = (struct inode){.number = (uint32_t)number};
    if (!number || number > fs->inodes.count || !sf_ext_slot_is_initialised(fs, inode->number))
        return sf_ext_damaged("inode %" PRIu64 " is referred to, but has never been used", number);
    uint8_t slot[MAX_BLOCK_SIZE];
    const int err = sf_ext_read_slot(fs, inode->number, slot);
    if (!err)
        sf_ext_decode_inode(&fs->shape, slot, inode);
    return err;
}

static int get(struct ext *fs, uint64_t number, bool as_orphan, struct inode **inode)
{
    *inode = look_up(&fs->cache, number);
    if (*inode && (*inode)->mode)
        return 0;
    if (*inode || number > fs->inodes.count || sf_ext_is_reserved(fs, number))
        return sf_ext_damaged("%s leads to inode %" PRIu64 ", which is no file",
                              as_orphan ? "the orphan list" : "a name", number);
    struct inode loaded;
    const int err = sf_ext_read_inode(fs, number, &loaded);
    if (err)
        return err;
    /* Linux empties a directory or a symlink before it frees it. */
    const bool half_freed = as_orphan && !loaded.links && sf_ext_type_of_mode(loaded.mode);
    const char *flaw = half_freed ? NULL : sf_ext_inode_flaw(fs, &loaded);
    if (loaded.flags & FLAG_EA_INODE)
        flaw = "holds an attribute's value, but is taken for a file";
    if (flaw)
        return sf_ext_damaged("inode %u %s", loaded.number, flaw);
    return add(&fs->cache, &loaded, inode);
}

int sf_ext_get(struct ext *fs, uint64_t number, struct inode **inode)
{
    return get(fs, number, false, inode);
}

int sf_ext_get_orphan(struct ext *fs, uint64_t number, struct inode **inode)
{
    return get(fs, number, true, inode);
}

/* Moves the group's mark of unused inodes past this one, and zeroes the slots that it passes. */
static int initialise_slots(struct ext *fs, uint32_t number, uint32_t unused_before)
{
    const uint32_t size = fs->shape.inode_size;
    const uint32_t unused =
        fs->shape.inodes_per_group - 1 - (number - 1) % fs->shape.inodes_per_group;
    struct group *group = group_of_inode(fs, number);
    sf_ext_edit_group(fs, group);
    group->descriptor.unused_inodes = unused;
    int err = 0;
    for (uint32_t next = number + 1 - (unused_before - unused); !err && next <= number; next++) {
        const uint64_t offset = sf_ext_slot_offset(fs, next);
        /* Zeroing a whole block spares reading it. */
        const bool starts_block = offset % fs->shape.block_size == 0;
        err = sf_ext_write(fs, offset, NULL, starts_block ? fs->shape.block_size : size,
                           ORDER_TABLES);
    }
    return err;
}

static int prepare_slot(struct ext *fs, uint32_t number)
{
    if (!sf_ext_slot_is_initialised(fs, number))
        return initialise_slots(fs, number, group_of_inode(fs, number)->descriptor.unused_inodes);
    struct inode old;
    const struct inode *cached = look_up(&fs->cache, number);
    const int err = sf_ext_read_inode(fs, number, &old);
    if (err || !(sf_ext_is_reserved(fs, number) || (cached ? cached->mode : old.links)))
        return err;
    return sf_ext_damaged("inode %u is in use, but marked free", number);
}

int sf_ext_get_new(struct ext *fs, uint32_t number, struct inode **inode)
{
    uint8_t slot[MAX_BLOCK_SIZE];
    const struct timespec now = sf_ext_now(&fs->clock);
    sf_ext_blank_slot(slot, fs->shape.inode_size, now);
    /* The generation tells a file from earlier ones with its number. */
    if (!fs->clock.fixed)
        sf_put_le32(slot + INODE_GENERATION,
                    (uint32_t)sf_mix((uint64_t)(now.tv_sec ^ now.tv_nsec)));
    int err = prepare_slot(fs, number);
    if (!err)
        err = sf_ext_write_slot(fs, number, slot);
    if (!err)
        err = add(&fs->cache, &(struct inode){.number = number}, inode);
    if (err)
        return err;
    sf_ext_edit(fs, *inode);
    sf_ext_decode_inode(&fs->shape, slot, *inode);
    (*inode)->atime = (*inode)->mtime = (*inode)->ctime = sf_ext_fit_time(*inode, now);
    (*inode)->uncommitted = true;
    return 0;
}

/* ---- Holds ---- */

void sf_ext_hold(struct ext *fs, uint64_t number)
{
    pthread_mutex_lock(&fs->cache.mutex);
    struct inode *inode = find(&fs->cache, number);
    if (inode)
        inode->holds++;
    pthread_mutex_unlock(&fs->cache.mutex);
}

bool sf_ext_let_go(struct ext *fs, uint64_t number, uint64_t holds)
{
    bool was_last = false;
    pthread_mutex_lock(&fs->cache.mutex);
    struct inode *inode = find(&fs->cache, number);
    if (inode && inode->holds) {
        inode->holds -= holds < inode->holds ? holds : inode->holds;
        was_last = inode->nameless && !inode->holds;
    }
    pthread_mutex_unlock(&fs->cache.mutex);
    return was_last;
}

bool sf_ext_set_nameless(struct ext *fs, struct inode *inode, bool nameless)
{
    pthread_mutex_lock(&fs->cache.mutex);
    const bool held = inode->holds > 0;
    inode->nameless = nameless;
    pthread_mutex_unlock(&fs->cache.mutex);
    return held;
}

/* ---- Changes ---- */

void sf_ext_edit(struct ext *fs, struct inode *inode)
{
    sf_ext_remember(fs, inode, offsetof(struct inode, dirty));
    if (inode->dirty)
        return;
    inode->dirty = true;
    inode->next_dirty = fs->cache.dirty;
    fs->cache.dirty = inode;
    fs->cache.dirty_count++;
}

void sf_ext_mark_changed(struct ext *fs, struct inode *inode)
{
    sf_ext_edit(fs, inode);
    inode->ctime = sf_ext_fit_time(inode, sf_ext_now(&fs->clock));
}

void sf_ext_mark_modified(struct ext *fs, struct inode *inode)
{
    sf_ext_mark_changed(fs, inode);
    inode->mtime = inode->ctime;
}

void sf_ext_forget_names(struct inode *inode)
{
    sf_ext_name_index_free(atomic_exchange(&inode->names, NULL));
}

static int store(struct ext *fs, const struct inode *inode)
{
    if (!inode->mode)
        return sf_ext_write_slot(fs, inode->number, NULL);
    uint8_t slot[MAX_BLOCK_SIZE];
    const int err = sf_ext_read_slot(fs, inode->number, slot);
    if (err)
        return err;
    sf_ext_encode_inode(&fs->shape, inode, slot);
    if (fs->journal)
        sf_put_le32(slot + INODE_NEXT_ORPHAN, inode->next_orphan);
    return sf_ext_write_slot(fs, inode->number, slot);
}

int sf_ext_store_inodes(struct ext *fs)
{
    int err = 0;
    for (const struct inode *inode = fs->cache.dirty; inode && !err; inode = inode->next_dirty) {
        err = store(fs, inode);
        sf_ext_keep_step(fs);
    }
    return err;
}

void sf_ext_mark_inodes_committed(struct ext *fs)
{
    for (struct inode *inode = fs->cache.dirty; inode; inode = inode->next_dirty)
        inode->dirty = inode->uncommitted = inode->gained_name = false;
    fs->cache.dirty = NULL;
    fs->cache.dirty_count = 0;
}

void sf_ext_trim(struct inode_cache *cache)
{
    pthread_mutex_lock(&cache->mutex);
    for (size_t i = 0; i < cache->bucket_count; i++) {
        for (struct inode **link = &cache->buckets[i], *inode; (inode = *link);) {
            /* An index is dear to build, so one that is in use stays. */
            if (inode->holds || inode->dirty || inode->listed || (inode->names && inode->recent)) {
                inode->recent = false;
                link = &inode->next_in_bucket;
            } else {
                *link = inode->next_in_bucket;
                free_inode(inode);
                cache->count--;
            }
        }
    }
    /* Growing in step with what stayed keeps the work per inode constant. */
    cache->trim_at = cache->count + cache->count / 4 + SPARE_INODES;
    atomic_store_explicit(&cache->crowded, false, memory_order_relaxed);
    pthread_mutex_unlock(&cache->mutex);
}
