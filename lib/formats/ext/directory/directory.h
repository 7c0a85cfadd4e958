/* A directory's entries. An entry never moves, so its offset serves as a cookie. */
#ifndef SF_FORMATS_EXT_DIRECTORY_H
#define SF_FORMATS_EXT_DIRECTORY_H

#include "formats/ext/metadata/state.h"

enum { DOT_ENTRIES = 2 };

/* An entry in a block that is in RAM. */
struct entry {
    uint32_t at;     /* its offset in the block */
    uint32_t length; /* up to the next one */
    uint32_t inode;  /* 0 if it is unused */
    uint8_t type;
    uint8_t name_length;
    const char *name; /* with no NUL */
};

/* A name that has been looked up. */
struct link {
    uint32_t inode; /* 0 if the directory does not have it */
    uint32_t hash;
    uint32_t position; /* in the directory */
    uint64_t offset;   /* on the disk */
};

/* Moves to the next entry of a block, or from a zeroed one to the first. Returns
 * 1, or 0 at the end, or -EUCLEAN. `directory` is only for the error's sake. */
int sf_ext_next_entry(const struct ext *fs, uint32_t directory, const uint8_t *block,
                      struct entry *entry);
void sf_ext_put_entry(uint8_t *block, const struct entry *entry);

/* Reads one of a directory's blocks, and gives its offset on the disk. */
int sf_ext_read_entries(struct ext *fs, const struct inode *directory, uint32_t logical,
                        uint8_t *block, uint64_t *offset);

/* Fills a directory's first block with "." and "..". */
void sf_ext_first_entries(uint8_t *block, uint32_t block_size, bool typed, uint32_t self,
                          uint32_t parent);

/* Sets directory->index. The calls below do so when they need it. */
int sf_ext_build_index(struct ext *fs, struct inode *directory);

int sf_ext_find(struct ext *fs, struct inode *directory, const char *name, struct link *link);
int sf_ext_list(struct ext *fs, const struct inode *directory, uint64_t cookie, sf_entry_fn *visit,
                void *context);

/* 0, or ENOTEMPTY. */
int sf_ext_check_empty(struct ext *fs, struct inode *directory);

/* These take what sf_ext_find has just given, and leave times and link counts alone.
 * The first makes the name lead to `inode`, whether it was there or not. */
int sf_ext_set_entry(struct ext *fs, struct inode *directory, const char *name, struct link *link,
                     const struct inode *inode);
int sf_ext_remove_entry(struct ext *fs, struct inode *directory, const struct link *link);

#endif
