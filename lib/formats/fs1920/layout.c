#include "formats/fs1920/layout.h"

#include <string.h>

const struct fs1920_layout sf_fs1920_layouts[LAYOUT_COUNT] = {
    /* name, title, bytes in an inode, direct pointers, blocks in a file, any table size */
    [LAYOUT_FS1920] = {"fs1920", "FS1920", 64, 14, 14, false},
    [LAYOUT_SIMPLEFS] = {"simplefs", "SimpleFS", 32, 5, FS1920_MOST_POINTERS, true},
    [LAYOUT_SIMPLEFS6] = {"simplefs6", "six-direct SimpleFS", 32, 6, 6, true},
};

const struct fs1920_layout *sf_fs1920_layout_named(const char *name)
{
    for (size_t i = 0; name && i < LAYOUT_COUNT; i++)
        if (strcmp(sf_fs1920_layouts[i].name, name) == 0)
            return &sf_fs1920_layouts[i];
    return NULL;
}
