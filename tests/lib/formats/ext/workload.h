/* A seeded mix of file calls, and a description of the tree that they leave. Both work
 * through our library or through the host's kernel, so that the two can be compared.
 *
 * Each regular file has an owner of its own, and its bytes depend only on that owner and
 * on their offset. So any file can tell its own bytes from another's. */
#ifndef SF_TESTS_LIB_FORMATS_EXT_WORKLOAD_H
#define SF_TESTS_LIB_FORMATS_EXT_WORKLOAD_H

#include "tests/lib/formats/ext/image.h"

/* A volume of ours, or with no context the host's directory `root`. */
struct view {
    struct sf_context *context;
    const char *root;
};

struct workload {
    uint64_t seed;
    uint32_t owners;      /* how many files it has tried to make */
    uint32_t names;       /* in each directory */
    bool sets_room_aside; /* past a file's end, which needs extents */
    bool small;           /* no file has more than some tens of blocks */
    uint32_t touched; /* the owner of the file whose bytes the last step meant to change, or 0 */
};

/* Makes one change, and returns 0 or a negative errno. Many fail, as on any file system. */
int workload_step(struct workload *workload, struct view view);

enum { MOST_OWNERS = 1 << 14 };

struct tree_summary {
    uint64_t names;    /* a hash of paths, kinds, owners, links, targets and attributes */
    uint64_t contents; /* a hash of sizes and bytes */
    uint32_t files;
    uint64_t *by_owner; /* if not NULL, gets each file's part of `contents` */
};

/* Fails the test if a call does, or if a file has a byte that is neither its own nor zero. */
struct tree_summary workload_summarise(struct view view, uint64_t *by_owner);
void workload_check_same(struct tree_summary actual, struct tree_summary expected);

/* Whether the host's kernel can mount ext4 for this process. If not, skips the test. Mounts
 * are made in a namespace of the process's own, so none outlasts it. */
bool kernel_is_available(void);
struct view kernel_mount(const char *file, const char *options);
void kernel_unmount(struct view view);

/* e2fsck must find no fault in it. */
void e2fsck_is_content(const char *file);

#endif
