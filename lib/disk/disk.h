/* The disk layer, as formats see it: a device with counters and a cache.
 *
 * Requests are in bytes, and are counted in the blocks that they touch. Direct
 * ones go straight to the device; cached ones go through the cache. A range
 * outside the disk is EINVAL, and a write to a read-only one is EROFS. */
#ifndef SF_DISK_DISK_H
#define SF_DISK_DISK_H

#include "disk/options.h"
#include "disk/types.h"
#include "libfs.h"

/* Builds a disk on `device`, which it owns even if it fails. */
int sf_disk_open_device(struct sf_device *device, const struct sf_options *options,
                        struct sf_disk **disk);

/* sf_disk_close, with the counters as they stand after the last flush. */
int sf_disk_close_counted(struct sf_disk *disk, uint64_t counts[SF_COUNTER_KINDS]);

uint64_t sf_disk_bytes(const struct sf_disk *disk);
bool sf_disk_is_read_only(const struct sf_disk *disk);
const struct sf_options *sf_disk_options(const struct sf_disk *disk);

/* 0, or EROFS with its sentence. */
int sf_disk_check_writable(const struct sf_disk *disk);

/* ---- Past the cache ---- */

/* Reads what the device holds, even if the cache has something newer. A write
 * is on the device on return (durably, with --sync), and replaces cached bytes.
 * Metadata is kept in the device's buffer; bulk data is not, nor synced. */
int sf_disk_read_metadata(struct sf_disk *disk, uint64_t offset, void *data, size_t length);
int sf_disk_write_metadata(struct sf_disk *disk, uint64_t offset, const void *data, size_t length);
int sf_disk_read_bulk(struct sf_disk *disk, uint64_t offset, void *data, size_t length);
int sf_disk_write_bulk(struct sf_disk *disk, uint64_t offset, const void *data, size_t length);

/* Empties the cache unwritten, and makes the disk read as zeros from `offset`
 * to its end. Only for formatting. */
int sf_disk_erase(struct sf_disk *disk, uint64_t offset);

/* The first offset from this one that may not be zero on the device. */
uint64_t sf_disk_next_data(struct sf_disk *disk, uint64_t offset);

/* Counts blocks that a format dealt with without a request, as holes allow. */
void sf_disk_count_spared(struct sf_disk *disk, enum sf_counter kind, uint64_t blocks);

/* ---- Through the cache ---- */

/* Bytes in one block change at once for readers, but a longer request does
 * not. Adjacent blocks that miss travel in one request to the device. */
int sf_disk_read_cached(struct sf_disk *disk, uint64_t offset, void *data, size_t length);

/* Marks the blocks dirty for `owner`, any number that the format chooses.
 * `data` is NULL to write zeros. If `fresh`, the blocks held nothing of value,
 * so none is read and their other bytes become zeros. */
int sf_disk_write_cached(struct sf_disk *disk, uint64_t offset, const void *data, size_t length,
                         uint32_t owner, bool fresh);

/* Both write dirty blocks. End the last such call with sf_disk_commit. */
int sf_disk_write_back_owner(struct sf_disk *disk, uint32_t owner);
int sf_disk_write_back_blocks(struct sf_disk *disk, uint64_t first, uint64_t count);

/* Flushes the device. With `durable` or --sync, it then outlasts a power cut. */
int sf_disk_commit(struct sf_disk *disk, bool durable);

/* Forgets cached blocks, dirty or not, as when their file is deleted. */
void sf_disk_drop(struct sf_disk *disk, uint64_t first, uint64_t count);

/* How many blocks to fetch ahead of a sequential reader; 0 if that is off. */
uint32_t sf_disk_read_ahead(const struct sf_disk *disk);

/* Asks for blocks to be fetched in the background. It is only a hint. */
void sf_disk_prefetch(struct sf_disk *disk, uint64_t first, uint32_t count);

/* ---- The cache's shape ---- */

/* The profile of a disk on which no format has asked for another. */
struct sf_disk_profile sf_disk_course_profile(uint64_t nblocks);

/* Flushes and rebuilds the cache; NULL restores FS1920's, as unmounting does. */
int sf_disk_set_profile(struct sf_disk *disk, const struct sf_disk_profile *profile);

struct sf_cache_shape {
    const char *policy;
    uint32_t block_size;
    uint32_t capacity;
    uint32_t used; /* entries from this one up have never been filled */
};

struct sf_cache_shape sf_disk_cache_shape(struct sf_disk *disk);

/* Whether entry `index` holds a block; if so, which, and whether it is dirty. */
bool sf_disk_cache_entry(struct sf_disk *disk, uint32_t index, uint64_t *block, bool *dirty);

/* Copies bytes of one block if it is dirty. Neither the counters nor the policy see it. */
bool sf_disk_peek_dirty(struct sf_disk *disk, uint64_t offset, void *data, size_t length);

/* ---- What is mounted ---- */

void sf_disk_set_tenant(struct sf_disk *disk, struct sf_disk_tenant *tenant);
struct sf_disk_tenant *sf_disk_tenant(const struct sf_disk *disk);

/* The name of the format that this handle last wrote or mounted, or NULL. It
 * decides between formats that look alike. The name is not copied. */
const char *sf_disk_last_format(const struct sf_disk *disk);
void sf_disk_set_last_format(struct sf_disk *disk, const char *name);

#endif
