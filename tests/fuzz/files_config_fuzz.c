/* The file server's config: whatever is accepted has its values in range. */
#include "tests/fuzz/fuzz.h"
#include "tools/serve/files/config.h"
#include "tools/serve/net/protocol.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct files_config config;
    files_config_init(&config);
    struct sf_lines *lines = sf_lines_open_memory(data, size, FILES_CONFIG_LONGEST_LINE);
    const int err = files_config_read(lines, FILES_NEED_STORE | FILES_NEED_SOCKET, &config);
    sf_lines_close(lines);

    const struct sf_store_settings *store = &config.store;
    if (!err && (!config.workers || config.workers > SERVE_MAX_WORKERS || !*config.socket_path ||
                 !store->most_bytes || !store->most_files || !store->lock_timeout_ns ||
                 store->most_files > SF_STORE_MOST_FILES || store->compression > 9))
        abort();
    return 0;
}
