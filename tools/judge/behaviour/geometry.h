/* What an image says about a solution's disk: the size of its table, and its kind of inode.
 *
 * The library's mount is of no use here, since the images of faulty solutions must be read
 * as well. Nothing in an image is trusted. */
#ifndef SF_TOOLS_JUDGE_BEHAVIOUR_GEOMETRY_H
#define SF_TOOLS_JUDGE_BEHAVIOUR_GEOMETRY_H

#include "tools/judge/support/text.h"

#include <stdint.h>
#include <stdio.h>

struct geometry {
    uint32_t nblocks;
    bool is_blank;       /* the image is all zeros */
    bool has_superblock; /* with the family's magic number, or at least the right size */
    bool keeps_inode_0;  /* format itself makes it valid, as a root directory would be */
    struct {
        uint32_t magic, nblocks, table_blocks, ninodes;
    } stated; /* in the superblock */

    /* These are 0 if the superblock gives no table that fits the disk. */
    uint32_t table_blocks, ninodes, inode_size;
};

struct layout {
    const char *name;
    uint32_t direct;   /* blocks that a file can have without an indirect block */
    bool has_indirect; /* or may have: it then takes one more block */
    uint32_t largest;  /* a file of this many bytes must fit, given the blocks */
    bool is_known;     /* if not, files may grow past `largest` */
};

/* The courses' two sizes of inode, in bytes. */
enum { SMALL_INODE = 32, LARGE_INODE = 64 };

/* Reads a newly formatted image, and guesses the size of an inode from the superblock. */
void judge_geometry_read(const struct text *image, uint32_t nblocks, struct geometry *geometry);

/* Replaces that guess, which is wrong if the superblock's count does not just fill the table. */
void judge_geometry_set_inode_size(struct geometry *geometry, uint32_t inode_size);

/* The blocks that files can count on. */
uint32_t judge_data_blocks(const struct geometry *geometry);

/* Says on `out` how the superblock disagrees with itself or the disk. False if it does not. */
bool judge_explain_superblock(FILE *out, const struct geometry *geometry);

/* Gives the first `most` inodes that create took, by their places in the table, and counts them
 * all. */
size_t judge_list_inodes(const struct text *image, const struct geometry *geometry,
                         uint32_t *inodes, size_t most);

/* The size of a file that shows the layout: one that takes an inode's last pointer. */
uint32_t judge_telling_size(const struct geometry *geometry);

/* Recognises the layout from an image into which a text file of that size was copied.
 * `came_back` tells whether it was then copied out whole. If it was not, the prompt may
 * tell which course the solution was meant for. */
struct layout judge_recognise_layout(const struct text *image, const struct geometry *geometry,
                                     uint32_t size, bool came_back, const char *prompt);

/* The blocks that a file of `size` bytes takes, with its indirect block. */
uint32_t judge_blocks_for(const struct layout *layout, uint32_t size);

#endif
