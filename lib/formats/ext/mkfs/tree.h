/* The files of a volume that is being made, in RAM: all but their contents.
 *
 * Files, names and extents are numbers into arrays, at about 170 bytes a file in
 * all. Nothing is ever taken out of the arrays: a name that is removed leads to no
 * file, and the volume gets only what can be reached from the root. */
#ifndef SF_FORMATS_EXT_MKFS_TREE_H
#define SF_FORMATS_EXT_MKFS_TREE_H

#include "formats/ext/mkfs/dictionary.h"

#include <stdbool.h>
#include <sys/stat.h>
#include <time.h>

#define NO_FILE UINT32_MAX
enum { ROOT_FILE = 0 };

/* `count` blocks of a file, from its block `logical`, lie from `first` on the disk. */
struct new_extent {
    uint32_t logical, count;
    uint64_t first;
};

struct new_file {
    uint64_t size;
    int64_t atime, mtime;
    uint32_t atime_ns, mtime_ns;
    uint32_t uid, gid;
    uint32_t attributes; /* a word of `values`, as attributes.h packs them, or NO_WORD */
    uint32_t first_extent, extent_count;
    uint32_t inode, links; /* 0 until the files are numbered, and then if it is out of reach */
    uint16_t mode;
    bool is_indexed; /* a directory, once it is arranged */
    union {
        struct {
            uint32_t first_name; /* of those in it, or NO_WORD */
            uint32_t own_name;   /* NO_WORD for the root */
            uint32_t cleared_in; /* the last layer that hid what lower ones had put in it */
        } directory;
        struct {
            uint32_t major, minor;
        } device;
        uint32_t target; /* of a symlink: a word of `values` */
    };
};

/* A name has the number of its word in `spellings`, whose scope is its directory. */
struct new_name {
    uint32_t file;  /* NO_FILE once it is removed */
    uint32_t next;  /* in the same directory, or NO_WORD */
    uint32_t layer; /* the last that made it, or put something beneath it */
};

struct new_tree {
    struct ARRAY_OF(struct new_file) files;
    struct ARRAY_OF(struct new_name) names;
    struct ARRAY_OF(struct new_extent) extents;
    struct dictionary spellings, values;
    struct timespec now;
};

/* Makes a tree that holds only its root. Free it, whatever this returns. */
int sf_ext_tree_init(struct new_tree *tree, struct timespec now);
void sf_ext_tree_free(struct new_tree *tree);

/* The address changes when a file is added. */
static inline struct new_file *tree_file(const struct new_tree *tree, uint32_t file)
{
    return &tree->files.items[file];
}

/* The directory that holds a name. */
static inline uint32_t tree_directory_of(const struct new_tree *tree, uint32_t name)
{
    return tree->spellings.words.items[name].scope;
}

/* Adds an empty file with no name, which root owns and whose times are now. */
int sf_ext_tree_add_file(struct new_tree *tree, mode_t mode, uint32_t *file);

/* The number of a name that leads to a file, or NO_WORD. */
uint32_t sf_ext_tree_find(const struct new_tree *tree, uint32_t directory, const char *text,
                          size_t length);

/* Makes a name lead to `file`, whatever it led to. A directory takes only one. */
int sf_ext_tree_link(struct new_tree *tree, uint32_t directory, const char *text, size_t length,
                     uint32_t file, uint32_t *name);

/* A file's extents come in order, with none of another file between them. */
int sf_ext_tree_add_extent(struct new_tree *tree, uint32_t file, struct new_extent extent);

#endif
