/* What a caller asks of the image builder. */
#ifndef SF_MKFS_REQUEST_H
#define SF_MKFS_REQUEST_H

#include "disk/options.h"
#include "formats/ext/mkfs/recipe.h"
#include "libfs.h"

/* What to do with a container image that is named without its prefix. */
enum sf_bare_image { SF_BARE_IMAGE_WARN, SF_BARE_IMAGE_REFUSE, SF_BARE_IMAGE_PACK };

struct sf_mkfs_progress {
    const char *path; /* in the tree; may be empty */
    uint64_t file_bytes;
    uint64_t input_done, input_total; /* bytes of the source in hand; the total may be 0 */
    const char *warning;              /* about what is left out, or NULL */
};

struct sf_mkfs_request {
    const char *image;
    const struct sf_options *options; /* among them offset, partition, force and sync */
    uint64_t bytes;                   /* of the volume; 0 if no size was given */
    struct recipe recipe;

    const char *const *sources; /* the lowest first, and then NULL */
    const char *platform;       /* these four as typed, or NULL */
    const char *free;
    const char *owner;
    const char *devtable;
    enum sf_bare_image bare_image;
    bool drops_attributes;

    /* As in mke2fs: a file that exists gives the size and keeps its length, a blank one
     * needs no `force`, and a source directory does not give the root its mode or owner. */
    bool follows_mke2fs;
    bool is_dry_run;

    /* For a disk that is written in place. Without `erases_all`, what is not erased
     * cheaply, or at all with `keeps_old_blocks`, is zeroed only where it must be. */
    bool erases_all, keeps_old_blocks;
    bool leaves_inode_tables, leaves_journal;

    /* May be NULL. It stops the build by returning an error. */
    int (*watch)(void *watcher, const struct sf_mkfs_progress *progress);
    void *watcher;
};

#endif
