/* Makes the plan and the placement agree, once the files are numbered. */
#ifndef SF_FORMATS_EXT_MKFS_FIT_H
#define SF_FORMATS_EXT_MKFS_FIT_H

#include "formats/ext/mkfs/state.h"

/* ENOSPC, with needed_bytes set, if the volume's size is too small. */
int sf_ext_fit_files_to_size(struct new_volume *volume);

/* Finds the smallest size that holds the files and `free_bytes` more. */
int sf_ext_fit_size_to_files(struct new_volume *volume, uint64_t free_bytes);

#endif
