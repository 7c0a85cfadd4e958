/* Importing a host directory or an archive into a volume. */
#ifndef SF_ARCHIVE_IMPORT_H
#define SF_ARCHIVE_IMPORT_H

#include "archive/entry.h"

/* sf_import, for a caller that has more to say about the copy. */
int sf_import_with(struct sf_context *context, const char *source, const char *directory,
                   const char *const *args, struct sf_copy *copy);

#endif
