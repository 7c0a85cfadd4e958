/* Turns a cpio archive into entries: the newc, crc, odc and old binary formats. */
#ifndef SF_ARCHIVE_CPIO_H
#define SF_ARCHIVE_CPIO_H

#include "archive/reader.h"

/* Whether an archive starts with these bytes. */
bool sf_is_cpio(const uint8_t *bytes, size_t length);

/* Reads up to the archive's trailer. */
int sf_cpio_read(struct sf_reader *reader);

#endif
