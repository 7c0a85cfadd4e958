/* libfs: any number of disks, and the volumes on them.
 *
 * A call that can fail returns a negative errno value, and sf_error() gives a
 * sentence about it. The library prints nothing, never exits, and installs no
 * signal handler. Handles serve many threads at once; a call that opens,
 * formats, mounts, unmounts or closes a handle must not overlap others on it. */
#ifndef LIBFS_H
#define LIBFS_H

#include <errno.h>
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

#define SF_VERSION "1.1.0"
#define SF_BLOCK_SIZE 4096

/* Errors and flags have the host's own values. These three errors are Linux's
 * alone, and elsewhere get numbers that the system does not use. */
#ifndef ELIBACC
#define ELIBACC 202 /* an optional library is not installed */
#endif
#ifndef EUCLEAN
#define EUCLEAN 203 /* the volume is damaged */
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE 206 /* the disk holds no format that is known */
#endif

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

/* Destroys all content and writes an empty "fs1920", "simplefs", "simplefs6",
 * "ext2", "ext3", "ext4" or "messages". `args` is NULL, or the words that would
 * follow that name in the shell's `format` command, ended by NULL. EBUSY while
 * mounted. */
int sf_format(struct sf_disk *disk, const char *format, const char *const *args);

/* Gives the name of the format that the disk holds, or fails with EMEDIUMTYPE.
 * Where the files do not tell "simplefs" from "simplefs6", it is the one that
 * this handle last formatted or mounted, and otherwise "simplefs". */
int sf_identify(struct sf_disk *disk, const char **format);

/* Recognises the format and mounts it. EMEDIUMTYPE if there is none, EUCLEAN
 * if it is damaged, EBUSY if it is mounted. Closing the disk unmounts it. On a
 * read-only disk, a damaged FS1920 or SimpleFS mounts with a warning. */
int sf_mount(struct sf_disk *disk, struct sf_volume **volume);

/* The same, as the named format. NULL means to recognise it. */
int sf_mount_as(struct sf_disk *disk, const char *format, struct sf_volume **volume);

/* What the user should be told about this mount, such as damage; or NULL. */
const char *sf_volume_warning(const struct sf_volume *volume);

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

/* Lists a disk's faults on `out`, which may be NULL, and returns how many there
 * are. It mends nothing. The disk may be mounted, if no call is changing it. */
int sf_check(struct sf_disk *disk, FILE *out);

/* Mends an unmounted disk's faults, says how on `out`, and returns how many there
 * were. If that could harm an undamaged file, as when the format is in doubt, it
 * changes nothing and fails with EUCLEAN. */
int sf_repair(struct sf_disk *disk, FILE *out);

/* The same two, as the named format. NULL means to recognise it. */
int sf_check_as(struct sf_disk *disk, const char *format, FILE *out);
int sf_repair_as(struct sf_disk *disk, const char *format, FILE *out);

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

/* ---- Named files, in the shape of POSIX and with its errno values ----
 *
 * They work on every format. On FS1920 and SimpleFS there is one directory, and a
 * file's name is its inode number. Modes are taken as given: there is no umask. */

/* A working directory and an identity, for which permissions are enforced. */
struct sf_context;
struct sf_file;
struct timespec;

/* Starts in the root, as user 0 (on a server, as the connection's user). */
int sf_context_new(struct sf_volume *volume, struct sf_context **context);
void sf_context_free(struct sf_context *context);

/* Acts from now on as this user, with `ngroups` further groups. */
int sf_become(struct sf_context *context, uid_t uid, gid_t gid, const gid_t *groups,
              size_t ngroups);

int sf_chdir(struct sf_context *context, const char *path);
int sf_getcwd(struct sf_context *context, char *path, size_t size);

int sf_stat(struct sf_context *context, const char *path, struct stat *info);
int sf_lstat(struct sf_context *context, const char *path, struct stat *info);
int sf_access(struct sf_context *context, const char *path, int mode);
int sf_mkdir(struct sf_context *context, const char *path, mode_t mode);
int sf_mknod(struct sf_context *context, const char *path, mode_t mode, dev_t device);
int sf_symlink(struct sf_context *context, const char *target, const char *path);
int sf_link(struct sf_context *context, const char *existing, const char *path);
int sf_unlink(struct sf_context *context, const char *path);
int sf_rmdir(struct sf_context *context, const char *path);
int sf_rename(struct sf_context *context, const char *from, const char *to);
int sf_truncate(struct sf_context *context, const char *path, uint64_t size);
int sf_chmod(struct sf_context *context, const char *path, mode_t mode);

/* Returns the target's length. As in POSIX, no NUL is added. */
ssize_t sf_readlink(struct sf_context *context, const char *path, char *target, size_t size);

/* In the calls that take it, a last symlink is not followed. */
#define SF_NOFOLLOW 1

/* (uid_t)-1 or (gid_t)-1 leaves that one as it is. */
int sf_chown(struct sf_context *context, const char *path, uid_t uid, gid_t gid, int flags);

/* `times` is NULL for now, or access then modification, as utimensat has them. */
int sf_utimens(struct sf_context *context, const char *path, const struct timespec *times,
               int flags);

/* Extended attributes, as Linux has them. None follows a last symlink. `flags` is 0,
 * or XATTR_CREATE or XATTR_REPLACE of <sys/xattr.h>. A missing one gives ENODATA. */
ssize_t sf_getxattr(struct sf_context *context, const char *path, const char *name, void *value,
                    size_t size);
ssize_t sf_listxattr(struct sf_context *context, const char *path, char *names, size_t size);
int sf_setxattr(struct sf_context *context, const char *path, const char *name, const void *value,
                size_t size, int flags);
int sf_removexattr(struct sf_context *context, const char *path, const char *name);

/* `flags` are those of open(2). A file that is removed lives until its close. */
int sf_open(struct sf_context *context, const char *path, int flags, mode_t mode,
            struct sf_file **file);

/* Frees the file, even when it returns a write error. */
int sf_close(struct sf_file *file);

/* A short write is followed by the error, when the rest is tried. */
ssize_t sf_read(struct sf_file *file, void *data, size_t length);
ssize_t sf_write(struct sf_file *file, const void *data, size_t length);
ssize_t sf_pread(struct sf_file *file, void *data, size_t length, uint64_t offset);
ssize_t sf_pwrite(struct sf_file *file, const void *data, size_t length, uint64_t offset);

/* `whence` may also be SEEK_DATA or SEEK_HOLE. Returns the new offset. */
int64_t sf_lseek(struct sf_file *file, int64_t offset, int whence);
int sf_fstat(struct sf_file *file, struct stat *info);
int sf_ftruncate(struct sf_file *file, uint64_t size);
int sf_fsync(struct sf_file *file);

/* The modes of sf_fallocate, with the values and meanings that Linux gives them. */
enum { SF_ALLOCATE_KEEP_SIZE = 1, SF_ALLOCATE_PUNCH_HOLE = 2, SF_ALLOCATE_ZERO_RANGE = 16 };

/* As fallocate(2). Mode 0 reserves space for a range, and grows the file to hold it.
 * PUNCH_HOLE, which needs KEEP_SIZE, frees the range. ZERO_RANGE reserves and clears it.
 * A format that cannot mark blocks as unwritten fills them with zeros, and one that
 * cannot keep space past a file's end gives ENOTSUP when asked to. */
int sf_fallocate(struct sf_file *file, unsigned mode, uint64_t offset, uint64_t length);

/* Waits for an advisory lock on the whole file: LOCK_SH, LOCK_EX or LOCK_UN.
 * With LOCK_NB it gives EWOULDBLOCK in place of waiting. */
int sf_flock(struct sf_file *file, int operation);

/* Gives the next name in an open directory, "." and ".." aside, and returns 1; or
 * 0 at the end. The name lasts until the next call on `directory`. Entries may be
 * removed meanwhile. */
int sf_readdir(struct sf_file *directory, const char **name);

/* ---- Importing and exporting trees ----
 *
 * Both keep modes, owners, times, links, holes, devices and attributes, as far
 * as the user may, and replace files of the same name. Neither follows a symlink
 * within the tree. A failure leaves what had been copied by then. */

/* Hears of the file at hand, and of the bytes copied so far. `skipped` is NULL,
 * or a sentence about something that was left out. A negative errno ends the
 * copy with that error. */
typedef int sf_watch_fn(void *watcher, const char *path, uint64_t bytes, const char *skipped);

/* Copies a host directory or tar archive ("-" is standard input) into `directory`,
 * which is made if it is missing. `args` is NULL, or words ended by NULL:
 * "--owner", "UID:GID" and "--devtable", "FILE". `watch` may be NULL. */
int sf_import(struct sf_context *context, const char *source, const char *directory,
              const char *const *args, sf_watch_fn *watch, void *watcher);

/* Copies `directory` to a host directory, or to a tar archive if `destination` is
 * named like one ("-" is standard output). Nothing is written outside it. */
int sf_export(struct sf_context *context, const char *directory, const char *destination,
              sf_watch_fn *watch, void *watcher);

/* ---- The message store. A volume of another format gives ENODEV. ---- */

#define SF_MESSAGE_MAX 4084

/* Stores a message, all or nothing, and returns its offset. EINVAL if it is
 * over SF_MESSAGE_MAX bytes, ENOMEM if the store is full. */
int sf_message_put(struct sf_volume *volume, const void *data, size_t length);

/* Copies up to `size` bytes of a message, and returns how many. ENODATA if
 * that offset holds none. Only a message's first read may wait for a writer. */
int sf_message_get(struct sf_volume *volume, int offset, void *data, size_t size);

/* Removes a message. ENODATA if that offset holds none. */
int sf_message_invalidate(struct sf_volume *volume, int offset);

/* ---- File servers ---- */

/* Mounts what a 9P2000.L server exports, at 9p://HOST:PORT or
 * 9p+unix:///PATH, either with ?aname=NAME. sf_unmount ends the connection.
 * Of `options`, which may be NULL, "timeout" and "read-only" apply. */
int sf_connect(const char *address, const struct sf_options *options, struct sf_volume **volume);

/* ---- A client of the store in RAM, which `sf-serve files` keeps ----
 *
 * Files are named by absolute path; a relative one is taken from the working
 * directory. These conditions each have an errno of their own:
 *
 *     ENOENT    no such file, or no longer      EEXIST   exists
 *     EBADF     not open                        ENOLCK   not locked
 *     EALREADY  already open                    EDEADLK  already yours
 *     EFBIG     could never fit                 EBUSY    locked by another */

struct sf_client;

/* `address` is as for sf_connect, or a socket's path, or HOST:PORT. */
int sf_client_connect(const char *address, const struct sf_options *options,
                      struct sf_client **client);

/* Ends its locks, and loses the evicted files that it has not taken. Takes NULL. */
void sf_client_disconnect(struct sf_client *client);

#define SF_CLIENT_CREATE 1 /* make the file, and lock it; it lasts once written or closed */
#define SF_CLIENT_LOCK 2   /* first lock it, waiting as sf_client_lock does */

int sf_client_open(struct sf_client *client, const char *path, int flags);

/* A lock outlasts this. The file is closed even when an error is returned. */
int sf_client_close(struct sf_client *client, const char *path);

/* One whole version of an open file, in memory that the caller frees. */
int sf_client_read(struct sf_client *client, const char *path, void **data, size_t *size);

/* These replace, or add to, an open file's contents: all of `data` or none.
 * Either may evict other files, as may closing one that is new. */
int sf_client_upload(struct sf_client *client, const char *path, const void *data, size_t size);
int sf_client_append(struct sf_client *client, const char *path, const void *data, size_t size);

/* Waits its turn without a time limit, or until a signal gives EINTR. */
int sf_client_lock(struct sf_client *client, const char *path);
int sf_client_unlock(struct sf_client *client, const char *path);

/* Needs the lock. It also closes the file. */
int sf_client_remove(struct sf_client *client, const char *path);

/* Gets one file. `path` is absolute and has no "." or "..". Returns 0, or a
 * negative errno with which the call that is giving files then ends. */
typedef int sf_client_file_fn(void *context, const char *path, const void *data, size_t size);

/* Reads any `count` files, or with 0 all, but for those that others have
 * locked. Returns how many it gave to `receive`. */
int sf_client_read_many(struct sf_client *client, size_t count, sf_client_file_fn *receive,
                        void *context);

/* Gives to `receive`, or with NULL drops, the files that this client's writes
 * have evicted, and returns how many. The server keeps few, so call it after
 * each write. A file that `receive` refuses stays there. */
int sf_client_take_evicted(struct sf_client *client, sf_client_file_fn *receive, void *context);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
