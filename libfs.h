/* libfs: any number of disks, and the volumes on them.
 *
 * A call that can fail returns a negative errno value, and sf_error() gives a
 * sentence about it. The library prints nothing, never exits, and installs no
 * signal handler. Handles serve many threads at once; a call that opens,
 * formats, mounts, unmounts or closes a handle must not overlap others on it. */
#ifndef LIBFS_H
#define LIBFS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define SF_VERSION "1.0.0"
#define SF_BLOCK_SIZE 4096

struct sf_options;
struct sf_disk;
struct sf_volume;

/* A sentence about `err`, which a call on this thread has just returned. It
 * lasts until this thread's next failure. */
const char *sf_error(int err);

/* ---- Options ---- */

/* The defaults, or NULL without memory. SF_OPTIONS is not read. */
struct sf_options *sf_options_new(void);
void sf_options_free(struct sf_options *options);

/* Sets one option by its long name, as in ("cache-policy", "lru"). `value` is
 * NULL for a switch. */
int sf_options_set(struct sf_options *options, const char *name, const char *value);

/* Sets options from words as SF_OPTIONS holds them: "-r --seed 7". */
int sf_options_parse(struct sf_options *options, const char *words);

/* ---- Replacement policies ---- */

/* A policy orders slots, numbered from 0 to capacity - 1, each of which holds
 * one block. Calls come one at a time, except as `concurrent_hits` allows. */
struct sf_policy {
    const char *name;
    /* Returns the state that the other calls get, or NULL without memory. */
    void *(*create)(uint32_t capacity, uint64_t seed);
    void (*destroy)(void *state);
    /* After a miss, `block` has entered the empty `slot`. */
    void (*insert)(void *state, uint32_t slot, uint64_t block);
    /* The block in `slot` was used again. May be NULL. */
    void (*hit)(void *state, uint32_t slot);
    /* Chooses a slot to make room for `incoming`, forgets it, and returns it.
     * At least one slot is in use. */
    uint32_t (*evict)(void *state, uint64_t incoming);
    /* The block in `slot` left without an eviction, as when it is deleted. */
    void (*remove)(void *state, uint32_t slot);
    /* `hit` may run beside any other call, even for a slot that has just been
     * emptied. Reads that hit then take no lock. */
    bool concurrent_hits;
};

/* Uses a copy of `policy`. Pass sizeof *policy, so that the table can grow. */
int sf_options_set_policy(struct sf_options *options, const struct sf_policy *policy, size_t size);

/* ---- Disks ---- */

/* Opens an image file, or a bds://, nbd:// or nbd+unix:// address. A missing
 * or empty file is created with `nblocks` blocks; any other keeps its size,
 * and 0 asks for an existing one. `options` is copied, and may be NULL. */
int sf_disk_open(const char *path, uint64_t nblocks, const struct sf_options *options,
                 struct sf_disk **disk);

/* A disk of zeros in RAM. */
int sf_disk_open_memory(uint64_t nblocks, const struct sf_options *options, struct sf_disk **disk);

/* Unmounts, flushes and frees, even when it returns an error. Takes NULL. */
int sf_disk_close(struct sf_disk *disk);

/* The size, in whole blocks of SF_BLOCK_SIZE. */
uint64_t sf_disk_blocks(const struct sf_disk *disk);

/* One block of SF_BLOCK_SIZE, past the cache. A write replaces a cached copy. */
int sf_disk_read(struct sf_disk *disk, uint64_t block, void *data);
int sf_disk_write(struct sf_disk *disk, uint64_t block, const void *data);

/* One block of SF_BLOCK_SIZE, through the cache. */
int sf_disk_read_data(struct sf_disk *disk, uint64_t block, void *data);
int sf_disk_write_data(struct sf_disk *disk, uint64_t block, const void *data);

/* Writes every dirty block, in block order. Those that fail stay dirty. */
int sf_disk_flush(struct sf_disk *disk);

/* Flushes and empties the cache, for a cold start. */
int sf_disk_reset_cache(struct sf_disk *disk);

enum sf_counter {
    SF_COUNT_READS,  /* blocks read from the device */
    SF_COUNT_WRITES, /* blocks written to it */
    SF_COUNT_HITS,
    SF_COUNT_MISSES,
    SF_COUNT_EVICTIONS,
    SF_COUNT_WRITE_BACKS,     /* dirty blocks written, by eviction or flush */
    SF_COUNT_READ_AHEAD,      /* blocks fetched ahead of a reader */
    SF_COUNT_READ_AHEAD_USED, /* those of them that were then asked for */
    SF_COUNT_CYLINDERS,       /* travelled by the head, with a geometry */
    SF_COUNT_SEEK_US          /* the simulated time of that travel */
};

/* A counter's value since the disk was opened or its counters were reset. */
uint64_t sf_disk_count(const struct sf_disk *disk, enum sf_counter counter);
void sf_disk_reset_counts(struct sf_disk *disk);

/* ---- Volumes ---- */

/* Destroys all content and writes an empty "fs1920", "simplefs", "ext2" or
 * "messages". `args` is NULL, or the words that would follow that name in the
 * shell's `format` command, ended by NULL. EBUSY while mounted. */
int sf_format(struct sf_disk *disk, const char *format, const char *const *args);

/* Recognises the format and mounts it. EMEDIUMTYPE if there is none, EUCLEAN
 * if it is damaged, EBUSY if it is mounted. Closing the disk unmounts it. */
int sf_mount(struct sf_disk *disk, struct sf_volume **volume);

/* Flushes and frees the volume. On failure it stays mounted: EBUSY while a
 * context or a file is open on it. */
int sf_unmount(struct sf_volume *volume);

/* Writes all that is pending, and asks the host to make it durable. */
int sf_sync(struct sf_volume *volume);

int sf_statvfs(struct sf_volume *volume, struct statvfs *info);

/* The name of the volume's format, as sf_format takes it. */
const char *sf_volume_format(const struct sf_volume *volume);

/* Describes the disk's contents on `out`, mounted or not, damaged or not. */
int sf_debug(struct sf_disk *disk, FILE *out);

/* Lists an unmounted disk's faults on `out`, which may be NULL, and returns
 * how many there are. Never writes to the disk. */
int sf_check(struct sf_disk *disk, FILE *out);

/* Mends those faults, says how on `out`, and returns how many there were. */
int sf_repair(struct sf_disk *disk, FILE *out);

/* ---- Numbered files: FS1920 and SimpleFS. Other formats give ENOTSUP. ---- */

/* Makes an empty file in the lowest free inode, and returns that inode. */
int sf_inode_create(struct sf_volume *volume);
int sf_inode_delete(struct sf_volume *volume, uint32_t inumber);
int64_t sf_inode_size(struct sf_volume *volume, uint32_t inumber);

/* Returns the bytes read, which stop at the end of the file. */
ssize_t sf_inode_read(struct sf_volume *volume, uint32_t inumber, void *data, size_t length,
                      uint64_t offset);

/* Stores what fits and counts it in `written`. Returns 0 if that is all of it,
 * and otherwise the cause, such as -ENOSPC or -EFBIG. */
int sf_inode_write(struct sf_volume *volume, uint32_t inumber, const void *data, size_t length,
                   uint64_t offset, size_t *written);

int sf_inode_truncate(struct sf_volume *volume, uint32_t inumber, uint64_t size);

/* Writes this file's dirty blocks, and no others. */
int sf_inode_flush(struct sf_volume *volume, uint32_t inumber);

#include "api/archive.h"
#include "api/client.h"
#include "api/messages.h"
#include "api/posix.h"

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
