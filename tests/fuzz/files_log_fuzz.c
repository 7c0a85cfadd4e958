/* The reader of the file server's log. */
#include "tests/fuzz/fuzz.h"
#include "tools/serve/files/log/log.h"
#include "tools/serve/files/log/report.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *report;
    size_t length;
    FILE *out = open_memstream(&report, &length);
    struct sf_lines *lines = sf_lines_open_memory(data, size, FILES_LOG_LONGEST_LINE);
    const int err = files_log_sum_up(lines, out);
    sf_lines_close(lines);
    fclose(out);
    free(report);
    if (!err != (length > 0))
        abort();
    return 0;
}
