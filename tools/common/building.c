#include "tools/common/building.h"

#include "tools/common/cli.h"
#include "tools/common/progress.h"
#include "tools/common/signals.h"

#include <inttypes.h>

enum { MIB_SHIFT = 20, PERCENT = 100 };

static int watch(void *watcher, const struct sf_mkfs_progress *progress)
{
    (void)watcher;
    if (progress->warning) {
        cli_error("%s%s%s", progress->path, progress->path[0] ? ": " : "", progress->warning);
    } else if (progress_due()) {
        char share[sizeof "18446744073709551615%, "] = "";
        if (progress->input_total)
            snprintf(share, sizeof share, "%" PRIu64 "%%, ",
                     progress->input_done * PERCENT / progress->input_total);
        progress_show("building: %s%" PRIu64 " MiB, %s", share, progress->file_bytes >> MIB_SHIFT,
                      progress->path);
    }
    return signals_check();
}

int building_run(struct sf_mkfs_request *request, const char *size_name,
                 struct sf_mkfs_result *result)
{
    request->watch = watch;
    const int err = sf_mkfs(request, result);
    progress_clear();
    if (err && result->needed_bytes && request->bytes)
        return sf_fail(-err, "%s; without %s a new image is sized to fit", sf_error(err),
                       size_name);
    return err;
}
