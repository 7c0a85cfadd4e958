/* A tree in transit: a stream of entries, from a source to a sink.
 *
 *     a host directory -- tree/walk.c --+               +-- tree/extract.c -- a volume
 *     a volume ---------- tree/walk.c --+--> entries ---+-- tree/extract.c -- a host directory
 *     tar/read.c, cpio.c, devtable.c ---+               +-- tar/write.c, or the image builder
 *
 * No source holds more than one file's bytes, or knows which sink it feeds. */
#ifndef SF_ARCHIVE_ENTRY_H
#define SF_ARCHIVE_ENTRY_H

#include "base/error.h"
#include "libfs.h"

#include <limits.h>

/* Contents move in steps of this size, which a processor's cache holds. */
enum { SF_COPY_STEP = 256 * 1024, SF_MAX_XATTRS = 1024 };

/* What the parts of one import or export share. */
struct sf_copy {
    sf_watch_fn *watch; /* may be NULL */
    void *watcher;
    uint64_t bytes;
    /* For a percentage: bytes of the input as it is stored. The total is 0 if unknown. */
    uint64_t input_done, input_total;
    /* A host file that is neither read nor replaced, as it is the image. */
    const struct stat *image;
};

/* Each tells the watcher, and returns its verdict. */
int sf_copy_progress(struct sf_copy *copy, const char *path, uint64_t more_bytes);
int sf_copy_skip(struct sf_copy *copy, const char *path, const char *format, ...) SF_PRINTF(3, 4);

/* Returns `err`, with `path` put before its sentence. */
int sf_fail_at(const char *path, int err);

/* A list of extended attributes. ACLs are among them, as Linux encodes them. */
struct sf_xattr {
    struct sf_xattr *next;
    const uint8_t *value;
    size_t size;
    char name[];
};

/* Keeps the list in one order, however it is filled. Of two alike, the first stays. */
int sf_xattr_add(struct sf_xattr **list, const char *name, const void *value, size_t size);
int sf_xattr_add_all(struct sf_xattr **list, const struct sf_xattr *more);
const struct sf_xattr *sf_xattr_find(const struct sf_xattr *list, const char *name);
void sf_xattr_free(struct sf_xattr *list);

struct sf_piece {
    const uint8_t *bytes;
    size_t length;
    uint64_t offset;
};

struct sf_stretch {
    uint64_t start, end;
};

/* Bytes of a file that lie, as they are, in a host file. */
struct sf_run {
    int fd; /* open until the sink's `put` returns; an archive's, until the input is closed */
    uint64_t fd_offset;
    uint64_t offset, length;
};

/* A regular file's bytes. Each call returns 1 and the next, 0 at the end, or an error. */
struct sf_contents {
    /* Pieces come in order, may be empty, and last until the next call. All
     * that they leave out is holes. */
    int (*next_piece)(struct sf_contents *contents, struct sf_piece *piece);
    /* Where the pieces will lie, without reading them. `stretch` starts zeroed. NULL
     * unless the source is a tree. */
    int (*next_stretch)(struct sf_contents *contents, struct sf_stretch *stretch);
    /* In place of the pieces, for a sink that reads or copies the bytes itself. NULL
     * unless the source is a host directory or a plain archive in a regular file. */
    int (*next_run)(struct sf_contents *contents, struct sf_run *run);
};

struct sf_entry {
    const char *path; /* as sf_clean_path leaves it; empty for the top directory */
    /* For a hard link, an earlier path. The rest is then unused, unless the link has
     * `contents`: it then describes the file in full, and replaces its bytes under all names. */
    const char *same_as;
    struct stat info;   /* type and mode, owner, size, device, and times or UTIME_OMIT */
    const char *target; /* of a symlink */
    const struct sf_xattr *xattrs;
    struct sf_contents *contents; /* NULL if there are no bytes */
    bool amends; /* a file of this type that is there already only takes the mode and owner */
};

struct sf_sink {
    int (*put)(struct sf_sink *sink, const struct sf_entry *entry);
    /* Optional. A source has ended; another may follow. */
    int (*finish)(struct sf_sink *sink);
    /* Optional, for a sink that gathers the pieces of many files into one write. With
     * it, pieces last until it is called, which a source does before it reuses their
     * memory, and before it ends, even in failure. */
    int (*release_pieces)(struct sf_sink *sink);
};

/* Calls the sink's release_pieces, if it has one. */
int sf_sink_release_pieces(struct sf_sink *sink);

/* With an access ACL, a mode's group bits are the mask. If the ACL cannot be kept, the
 * group must get no more than its own entry gave it. */
mode_t sf_mode_without_acl(mode_t mode, const uint8_t *acl, size_t size);

/* Linux keeps 12 bits of a major number and 20 of a minor one. More is ERANGE. */
enum { SF_MAX_MAJOR = 0xfff, SF_MAX_MINOR = 0xfffff };
int sf_make_device(uint64_t major_number, uint64_t minor_number, dev_t *device);

/* Copies a path without its empty and "." names, so with no slash at either
 * end. ".." takes back the name before it, and is EINVAL if there is none. */
int sf_clean_path(const char *path, char clean[PATH_MAX]);

#endif
