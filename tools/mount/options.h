/* The words of -o: mount flags, disk options, and options for libfuse. */
#ifndef SF_TOOLS_MOUNT_OPTIONS_H
#define SF_TOOLS_MOUNT_OPTIONS_H

#include "libfs.h"

struct mount_settings {
    const char *image;
    const char *directory;
    bool foreground;
    bool remount;
    unsigned long flags_on; /* the MS_ flags of mount(2) that were asked for */
    unsigned long flags_off;
    uint32_t max_read;  /* or 0 for no limit */
    char *fuse_options; /* separated by commas, or NULL; the owner frees it */
};

/* Takes a list separated by commas, and cuts it up. Of two words that disagree, the last wins. */
int mount_parse_options(char *list, struct sf_options *disk, struct mount_settings *settings);

#endif
