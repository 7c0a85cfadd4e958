/* What `import`, `export` and --from share. */
#ifndef SF_COMMANDS_ARCHIVE_H
#define SF_COMMANDS_ARCHIVE_H

#include "shell/commands/shell.h"

struct archive_watcher {
    const struct shell *shell; /* NULL for --from */
    const char *verb;          /* what the line of progress starts with */
    bool hides_skips;          /* on a pass that will be repeated */
};

/* Shows progress, says what was skipped, and obeys signals. */
sf_watch_fn archive_watch;

#endif
