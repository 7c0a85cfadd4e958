/* The maps of sparse files, in GNU tar's four formats. */
#ifndef SF_ARCHIVE_TAR_HOLES_H
#define SF_ARCHIVE_TAR_HOLES_H

#include "archive/reader.h"
#include "archive/tar/member.h"

/* If the member is sparse, fills in reader->map, and corrects the member's two sizes. */
int sf_tar_read_holes(struct sf_reader *reader, struct sf_tar_member *member);

#endif
