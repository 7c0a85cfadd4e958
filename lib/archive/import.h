/* What is imported: a host directory or an archive, as the options change it,
 * and then a device table. */
#ifndef SF_ARCHIVE_IMPORT_H
#define SF_ARCHIVE_IMPORT_H

#include "archive/devtable.h"
#include "archive/input.h"

struct sf_source {
    struct sf_copy *copy;
    struct sf_input *input;
    bool directory;
    struct sf_devtable *devtable;

    bool has_owner;
    uint32_t uid, gid;
    bool is_reproducible; /* SOURCE_DATE_EPOCH is set */
    time_t epoch;
};

/* `args` are those of sf_import. Close it, whatever this returns. */
int sf_source_open(struct sf_source *source, const char *path, const char *const *args,
                   struct sf_copy *copy);
void sf_source_close(struct sf_source *source);

/* Gives `sink` all the entries, with blocks of zeros as holes. Say `again` if
 * this will be called once more: a pipe is then kept in the temporary directory. */
int sf_source_feed(struct sf_source *source, struct sf_sink *sink, bool again);

/* Feeds `directory` of a volume. The top's own mode, owner and times are taken if
 * the directory is made now, or with `takes_top`. */
int sf_source_import(struct sf_source *source, struct sf_context *context, const char *directory,
                     bool takes_top);

#endif
