/* The names in a directory. One of a single block is searched from its start, and
 * a longer one through its hash index, or else through a name index in RAM. */
#ifndef SF_FORMATS_EXT_DIRECTORY_DIRECTORY_H
#define SF_FORMATS_EXT_DIRECTORY_DIRECTORY_H

#include "formats/ext/metadata/state.h"

/* A name that has been looked up. */
struct link {
    uint32_t inode; /* 0 if the directory does not have it */
    uint64_t block; /* the disk's block that holds it */
};

/* 0 if this is a directory whose names we can read. */
int sf_ext_check_directory(const struct inode *directory);

int sf_ext_find(struct ext *fs, struct inode *directory, const char *name, struct link *link);

/* 0, or ENOTEMPTY. */
int sf_ext_check_empty(struct ext *fs, const struct inode *directory);

/* Gives a new directory its first block. */
int sf_ext_init_directory(struct ext *fs, struct inode *directory, uint32_t parent);

/* These leave times and link counts alone. The name must be absent for the first, and
 * present for the others. */
int sf_ext_add_entry(struct ext *fs, struct inode *directory, const char *name,
                     const struct inode *inode);
int sf_ext_replace_entry(struct ext *fs, struct inode *directory, const char *name,
                         const struct inode *inode);
int sf_ext_remove_entry(struct ext *fs, struct inode *directory, const char *name);

#endif
