/* Exporting a volume's directory to the host. */
#ifndef SF_ARCHIVE_EXPORT_H
#define SF_ARCHIVE_EXPORT_H

#include "archive/entry.h"

/* sf_export, for a caller that has more to say about the copy. */
int sf_export_with(struct sf_context *context, const char *directory, const char *destination,
                   struct sf_copy *copy);

#endif
