/* The file server's config: `KEY: value` lines, blank lines and # comments. */
#ifndef SF_TOOLS_SERVE_FILES_CONFIG_H
#define SF_TOOLS_SERVE_FILES_CONFIG_H

#include "base/lines.h"
#include "ramstore/store.h"

#include <limits.h>

struct files_config {
    unsigned workers;
    char socket_path[PATH_MAX];
    char log_path[PATH_MAX]; /* empty for no log */
    bool live_view;
    struct sf_store_settings store;
    bool compress;
    int compression_level;
};

/* Which keys must be there. */
enum { FILES_NEED_STORE = 1, FILES_NEED_SOCKET = 2 };

enum { FILES_CONFIG_LONGEST_LINE = 2 * PATH_MAX };

void files_config_init(struct files_config *config);

/* The sentence of a failure names the line. */
int files_config_read(struct sf_lines *lines, unsigned needs, struct files_config *config);
int files_config_load(const char *path, unsigned needs, struct files_config *config);

#endif
