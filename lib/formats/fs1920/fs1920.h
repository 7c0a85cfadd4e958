/* FS1920, and its ancestor SimpleFS as a dialect of the same code.
 *
 * To read it, start with layout.h (the bytes), then mount.c (the free maps) and
 * file.c (the calls on files). The rest shows, checks and mends a disk. */
#ifndef SF_FORMATS_FS1920_FS1920_H
#define SF_FORMATS_FS1920_FS1920_H

#include "formats/format.h"

extern const struct sf_format sf_format_fs1920;
extern const struct sf_format sf_format_simplefs;

#endif
