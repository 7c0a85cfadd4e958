/* The course's disk API: one active disk, emulated in a host file.
 *
 * Calls that return nothing report through disk_error(). Any thread may make
 * them, except that disk_init and disk_close must not overlap other calls.
 * SF_OPTIONS in the environment sets the disk's and the cache's options. */
#ifndef LIBFS_DISK_H
#define LIBFS_DISK_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define DISK_BLOCK_SIZE 4096

/* Opens an image, closing the one before. A missing or empty file is created
 * with nblocks blocks. An existing image keeps its own size, and nblocks may
 * then be -1. Returns 1, or 0 with errno set. */
int disk_init(const char *filename, int nblocks);

/* The number of blocks, or 0 with no disk. */
int disk_size(void);

/* One block, past the cache. A failed read zeroes the buffer. A write is in
 * the image on return, and replaces any cached copy. */
void disk_read(int blocknum, char *data);
void disk_write(int blocknum, const char *data);

/* One block, through the write-back cache. */
void disk_read_data(int blocknum, char *data);
void disk_write_data(int blocknum, const char *data);

/* Writes every dirty block. */
void disk_flush(void);

/* Flushes, unmounts and frees. The counters and the error outlast it. */
void disk_close(void);

/* Prints the cache's entries on standard output. */
void cache_debug(void);

struct disk_stats {
    unsigned long long reads, writes, hits, misses;
};

/* In C++ the function hides the struct's name: write `struct disk_stats`. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
/* The counters, in blocks, since disk_init. */
struct disk_stats disk_stats(void);
#pragma GCC diagnostic pop

/* The first errno since this was last called, or 0. */
int disk_error(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
