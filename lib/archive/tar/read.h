/* Turns a tar archive into entries: V7, ustar, GNU and pax, with sparse files. */
#ifndef SF_ARCHIVE_TAR_READ_H
#define SF_ARCHIVE_TAR_READ_H

#include "archive/reader.h"

/* Whether an archive starts with these bytes. */
bool sf_is_tar(const uint8_t *bytes, size_t length);

/* Reads up to the archive's end marker. */
int sf_tar_read(struct sf_reader *reader);

#endif
