/* What the passes of a check share: the faults, and what is known of each inode. */
#ifndef SF_FORMATS_EXT_CHECK_CHECKER_H
#define SF_FORMATS_EXT_CHECK_CHECKER_H

#include "formats/ext/scan/scan.h"

/* An array that grows. */
struct array {
    void *items;
    size_t count, capacity;
};

int sf_ext_array_add(struct array *array, const void *item, size_t size);

/* Both compare the uint64_t with which each item starts. Search only a sorted array. */
void sf_ext_array_sort(struct array *array, size_t size);
void *sf_ext_array_find(const struct array *array, uint64_t key, size_t size);

enum file_kind {
    FILE_ORDINARY,
    FILE_REMOVED, /* an orphan with no links */
    FILE_SPECIAL, /* the journal, say */
    FILE_VALUE    /* it holds the value of an attribute */
};

/* An inode that is in use. */
struct file {
    uint64_t number;
    struct file *next_to_read;
    uint32_t flags;
    uint32_t names;  /* the entries or attributes that were found to lead to it */
    uint32_t parent; /* of a directory, once it has been reached */
    uint32_t policy; /* a digest of how it is encrypted, or 0 */
    uint16_t links;
    uint8_t type;
    uint8_t kind;
    bool sound; /* its blocks can be followed */
};

/* What a file costs its owners. */
enum { QUOTA_KINDS = 3 };
struct charge {
    uint64_t id;
    uint64_t bytes, inodes;
    bool is_optional; /* the quota file need not record it */
};

struct checker {
    struct scan scan;
    FILE *out;
    int faults;
    struct array files;            /* in order of number */
    struct array orphans;          /* their numbers, sorted */
    struct array bad_blocks;       /* sorted */
    struct array attribute_blocks; /* a block's number for each file that has it */
    struct array value_inodes;     /* an inode's number for each attribute that it holds */
    struct array charges[QUOTA_KINDS];
};

void sf_ext_fault(struct checker *checker, const char *format, ...) SF_PRINTF(2, 3);

/* Counts EUCLEAN as a fault and gives 0, so that the check goes on. Other errors end it. */
int sf_ext_absorb(struct checker *checker, int err);

static inline struct file *find_file(const struct checker *checker, uint64_t number)
{
    return sf_ext_array_find(&checker->files, number, sizeof(struct file));
}

bool sf_ext_is_directory(const struct file *file);

/* Such an inode means nothing, and stays marked in use so that no file gets it. */
bool sf_ext_is_in_bad_block(const struct checker *checker, uint32_t number);

#endif
