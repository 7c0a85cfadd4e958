/* A mounted FS1920, and the operations that fs1920.c gathers into its table.
 *
 * Only the free maps live in RAM. Each call reads its inode from the disk, and
 * has written it back before it returns. */
#ifndef SF_FORMATS_FS1920_MOUNTED_H
#define SF_FORMATS_FS1920_MOUNTED_H

#include "base/keylock.h"
#include "formats/format.h"
#include "formats/fs1920/scan.h"

#include <time.h>

enum { FS1920_ROOT = 1, FS1920_READERS_FOLLOWED = 64 };

struct fs1920 {
    struct sf_fs base;
    struct fs1920_layout layout;
    /* These stand in for the times and owners that it does not store. */
    time_t mounted_at;
    uid_t mounted_by;
    gid_t mounted_by_group;

    /* The program wrote an inode block itself: the maps must be built again. */
    atomic_bool maps_are_stale;
    /* And that left some block with two owners. */
    atomic_bool has_shared_blocks;

    struct sf_keylock files; /* by inode */
    pthread_mutex_t maps_mutex;
    struct fs1920_census maps;

    /* Where recent reads ended, by inode, to tell a sequential reader. */
    _Atomic uint64_t read_ends[FS1920_READERS_FOLLOWED];
};

static inline struct fs1920 *sf_fs1920_of(struct sf_fs *fs)
{
    return (struct fs1920 *)fs;
}

/* ---- mount.c ---- */

int sf_fs1920_make(struct sf_disk *disk, const struct fs1920_dialect *dialect,
                   const char *const *args);
int sf_fs1920_mount(struct sf_disk *disk, struct sf_fs **mounted);
int sf_fs1920_unmount(struct sf_fs *base);
int sf_fs1920_statfs(struct sf_fs *base, struct statvfs *info);
void sf_fs1920_overwritten(struct sf_fs *base, uint64_t block);
int sf_fs1920_rebuild_maps(struct fs1920 *fs);

/* Each call starts with this. */
static inline int sf_fs1920_refresh(struct fs1920 *fs)
{
    return fs->maps_are_stale ? sf_fs1920_rebuild_maps(fs) : 0;
}

/* ---- file.c ---- */

int sf_fs1920_create(struct sf_fs *base);
int sf_fs1920_create_at(struct fs1920 *fs, uint32_t inumber);
int sf_fs1920_delete(struct sf_fs *base, sf_node node);
int sf_fs1920_measure(struct fs1920 *fs, sf_node node, uint32_t *size, uint32_t *blocks);
int sf_fs1920_truncate(struct fs1920 *fs, sf_node node, uint64_t size);
ssize_t sf_fs1920_read(struct sf_fs *base, sf_node node, void *handle, void *data, size_t length,
                       uint64_t offset);
int sf_fs1920_write(struct sf_fs *base, sf_node node, void *handle, const void *data, size_t length,
                    uint64_t offset, size_t *written);
int sf_fs1920_flush(struct sf_fs *base, sf_node node, void *handle, bool durable);

/* ---- directory.c ---- */

int sf_fs1920_getattr(struct sf_fs *base, sf_node node, struct stat *info);
int sf_fs1920_setattr(struct sf_fs *base, sf_node node, const struct stat *info, unsigned which);
int sf_fs1920_lookup(struct sf_fs *base, sf_node directory, const char *name, sf_node *node);
int sf_fs1920_readdir(struct sf_fs *base, sf_node directory, uint64_t cookie, sf_entry_fn *visit,
                      void *context);
int sf_fs1920_mknod(struct sf_fs *base, sf_node directory, const char *name,
                    const struct stat *info, const char *target, sf_node *node);
int sf_fs1920_unlink(struct sf_fs *base, sf_node directory, const char *name);

#endif
