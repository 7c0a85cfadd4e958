/* The table that each format fills in.
 *
 * A format stores things; the volume layer above it walks paths, checks
 * permissions, refuses writes to a read-only volume, and decides owners and
 * modes. A format keeps link counts, and the times that its own changes imply.
 *
 * Operations return 0 or a negative errno unless they say otherwise, are each
 * atomic, and come from many threads. One that is NULL is not supported, or
 * has nothing to do. Names are single components of 1 to 255 bytes, and only
 * `lookup` is given "." or "..". */
#ifndef SF_FORMATS_FORMAT_H
#define SF_FORMATS_FORMAT_H

#include "libfs.h"

/* A file, as its format numbers it; never 0. A node that an operation gives is
 * held until `release`, and a held file outlives its last name. */
typedef uint64_t sf_node;

/* In a numbered format, inode 0 is this node. */
#define SF_FIRST_NUMBERED_NODE 2

/* The first member of each format's mounted state. */
struct sf_fs {
    const struct sf_format *format; /* if `mount` leaves it NULL, the one that was recognised */
    struct sf_disk *disk;           /* NULL for a volume in RAM or on a server */
    sf_node root;                   /* held for as long as it is mounted */
    bool read_only;
    const char *notice; /* a warning, such as why it is read-only; or NULL */
};

enum sf_format_trait {
    /* Permissions are checked elsewhere or do not exist, so the volume layer checks none. */
    SF_TRAIT_UNCHECKED = 1,
    /* Contents change unasked, so nothing above may cache bytes or sizes. */
    SF_TRAIT_VOLATILE = 2,
    /* A file is gone with its name, even while held, and its node may be reused. */
    SF_TRAIT_NO_ORPHANS = 4,
    /* Its reports and repair take a disk that no format recognises. */
    SF_TRAIT_SALVAGES = 8,
    /* Mounting recovers it after a crash, though repair is still left to `fsck`. */
    SF_TRAIT_JOURNALLED = 16
};

/* The fields of a struct stat that `setattr` changes. ctime always becomes now,
 * unless it is given. atime and mtime may be UTIME_NOW. */
enum sf_attribute {
    SF_SET_MODE = 1,
    SF_SET_UID = 2,
    SF_SET_GID = 4,
    SF_SET_SIZE = 8,
    SF_SET_ATIME = 16,
    SF_SET_MTIME = 32,
    SF_SET_CTIME = 64
};

/* Gets one entry, and the cookie that resumes after it; `type` is its S_IFMT
 * bits, or 0. Returns false to stop. It must not call into the format. */
typedef bool sf_entry_fn(void *context, const char *name, uint64_t inode, mode_t type,
                         uint64_t next);

enum sf_block_role {
    SF_ROLE_FREE,
    SF_ROLE_SUPERBLOCK,
    SF_ROLE_INODES,
    SF_ROLE_METADATA, /* bitmaps, group descriptors and the like */
    SF_ROLE_POINTERS, /* a file's indirect block */
    SF_ROLE_DATA
};

/* Gets a run of blocks in use, in any order, and the inode of a file's blocks. */
typedef void sf_extent_fn(void *context, uint64_t first, uint64_t count, enum sf_block_role role,
                          uint64_t inode);

/* For formats that share their code, and that the first block cannot always tell
 * apart. Their plain operations work out which of them the disk holds. These take
 * the user's word for it in `name`, unless that is NULL. */
struct sf_variants {
    int (*identify)(struct sf_disk *disk, const char **name);
    int (*mount)(struct sf_disk *disk, const char *name, struct sf_fs **fs);
    /* Mounts a read-only disk that `mount` refused, and sets `notice`. */
    int (*salvage)(struct sf_disk *disk, const char *name, struct sf_fs **fs);
    int (*check)(struct sf_disk *disk, const char *name, FILE *out);
    int (*repair)(struct sf_disk *disk, const char *name, FILE *out);
};

struct sf_format {
    const char *name;
    unsigned traits;
    const struct sf_variants *variants; /* or NULL */
    /* The outside program that must mend it after a crash, and so has no `repair`. */
    const char *fsck;

    /* ---- On a disk ---- */

    /* The format's block size if the disk's first 4096 bytes are its own, or 0. */
    uint32_t (*recognise)(const uint8_t *head);
    /* Checks `args` (never NULL) and the size before it erases anything. */
    int (*make)(struct sf_disk *disk, const char *const *args);
    int (*mount)(struct sf_disk *disk, struct sf_fs **fs);

    /* Reports trust nothing on the disk, and never write. If it is mounted,
     * `write_pending` has just run. Blocks are of the size that `recognise` gave. */
    int (*debug)(struct sf_disk *disk, FILE *out);
    int (*map)(struct sf_disk *disk, sf_extent_fn *visit, void *context);
    /* Returns 1, printing no more than a heading, to have the block shown as hex and text. */
    int (*dump)(struct sf_disk *disk, uint64_t block, FILE *out);
    /* Each prints a line a fault, and returns their number. `check` is a report, so the
     * disk may be mounted; for `repair` it never is. */
    int (*check)(struct sf_disk *disk, FILE *out);
    int (*repair)(struct sf_disk *disk, FILE *out);

    /* ---- On a mounted volume ---- */

    /* Puts pending metadata on the device, for a report or for write-behind. */
    int (*write_pending)(struct sf_fs *fs);
    /* Writes all that is pending. If NULL, flushing the disk is enough. */
    int (*sync)(struct sf_fs *fs, bool durable);
    /* Comes after `sync`, and may refuse. If it agrees, `unmount` follows. */
    int (*may_unmount)(struct sf_fs *fs);
    /* Frees `fs` and any node still held, even when it returns an error. */
    int (*unmount)(struct sf_fs *fs);
    int (*statfs)(struct sf_fs *fs, struct statvfs *info);
    /* The program wrote this block behind the format's back. */
    void (*overwritten)(struct sf_fs *fs, uint64_t block);
    /* Gives the root as this user sees it, where a server decides that. */
    int (*attach)(struct sf_fs *fs, uid_t uid, gid_t gid, sf_node *root);

    /* ---- On nodes ---- */

    void (*hold)(struct sf_fs *fs, sf_node node);
    void (*release)(struct sf_fs *fs, sf_node node, uint64_t holds);
    int (*getattr)(struct sf_fs *fs, sf_node node, struct stat *info);
    int (*setattr)(struct sf_fs *fs, sf_node node, const struct stat *info, unsigned which);
    ssize_t (*readlink)(struct sf_fs *fs, sf_node node, char *target, size_t size);

    /* As the Linux calls, with ACLs in their system call encoding. */
    ssize_t (*getxattr)(struct sf_fs *fs, sf_node node, const char *name, void *value, size_t size);
    ssize_t (*listxattr)(struct sf_fs *fs, sf_node node, char *names, size_t size);
    int (*setxattr)(struct sf_fs *fs, sf_node node, const char *name, const void *value,
                    size_t size, int flags);
    int (*removexattr)(struct sf_fs *fs, sf_node node, const char *name);

    /* ---- On directories ---- */

    int (*lookup)(struct sf_fs *fs, sf_node directory, const char *name, sf_node *node);
    /* Lists from `cookie` (0 at first), "." and ".." too. Cookies outlast changes. */
    int (*readdir)(struct sf_fs *fs, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                   void *context);
    /* Makes any kind of file, from st_mode, st_uid, st_gid, st_rdev and a symlink's target. */
    int (*mknod)(struct sf_fs *fs, sf_node directory, const char *name, const struct stat *info,
                 const char *target, sf_node *node);
    int (*link)(struct sf_fs *fs, sf_node node, sf_node directory, const char *name);
    int (*unlink)(struct sf_fs *fs, sf_node directory, const char *name);
    int (*rmdir)(struct sf_fs *fs, sf_node directory, const char *name);
    /* All of rename(2)'s cases but permissions; `flags` as renameat2 has them. */
    int (*rename)(struct sf_fs *fs, sf_node directory, const char *name, sf_node new_directory,
                  const char *new_name, unsigned flags);

    /* ---- On regular files. `handle` is what `open` gave, or NULL. ---- */

    /* O_CREAT says that `mknod` has just made the node. A volatile format gets
     * O_TRUNC too, and sees to it. */
    int (*open)(struct sf_fs *fs, sf_node node, int flags, void **handle);
    /* Frees the handle, even when it returns an error. */
    int (*close)(struct sf_fs *fs, sf_node node, void *handle);
    ssize_t (*read)(struct sf_fs *fs, sf_node node, void *handle, void *data, size_t length,
                    uint64_t offset);
    /* Counts what it stored in `written`. If that is not all, returns the cause. */
    int (*write)(struct sf_fs *fs, sf_node node, void *handle, const void *data, size_t length,
                 uint64_t offset, size_t *written);
    /* Keeps the format's promise for close, or if `durable` for fsync (of directories too). */
    int (*flush)(struct sf_fs *fs, sf_node node, void *handle, bool durable);
    /* SEEK_DATA or SEEK_HOLE. If NULL, files have no holes. */
    int64_t (*seek)(struct sf_fs *fs, sf_node node, uint64_t offset, int whence);
    /* As sf_fallocate. The volume layer has checked the mode, that `length` is not 0 and that
     * the range ends at or before INT64_MAX. If NULL, it writes zeros instead. */
    int (*allocate)(struct sf_fs *fs, sf_node node, unsigned mode, uint64_t offset,
                    uint64_t length);
    /* As flock(2), where a server keeps the locks. */
    int (*lock)(struct sf_fs *fs, sf_node node, void *handle, int operation);
    /* An ioctl. `data` holds _IOC_SIZE(request) bytes, in and out. Returns its result. */
    int (*control)(struct sf_fs *fs, sf_node node, unsigned request, void *data);

    /* ---- On numbered formats ---- */

    /* Returns the new inode, the lowest that was free. */
    int (*create_numbered)(struct sf_fs *fs);
    int (*delete_numbered)(struct sf_fs *fs, sf_node node);
};

#endif
