#include "tools/serve/files/exports/gauge.h"

#include "base/util.h"

#include <inttypes.h>

enum { BAR_WIDTH = 30 };

void files_gauge(FILE *out, const char *label, uint64_t used, uint64_t most)
{
    const uint64_t filled = most ? sf_ceil_div(used * BAR_WIDTH, most) : 0;
    fprintf(out, "%-8s [", label);
    for (unsigned i = 0; i < BAR_WIDTH; i++)
        fputc(i < filled ? '#' : '.', out);
    fprintf(out, "] %" PRIu64 " of %" PRIu64 "\n", used, most);
}
