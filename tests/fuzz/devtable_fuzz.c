/* A device table. All that one gives must be fit to make, within the tree. */
#include "archive/devtable.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

struct checker {
    struct sf_sink sink;
    unsigned patience;
};

static int check(struct sf_sink *sink, const struct sf_entry *entry)
{
    char clean[PATH_MAX];
    if (sf_clean_path(entry->path, clean) || strcmp(clean, entry->path) != 0 ||
        !(entry->info.st_mode & S_IFMT) || (!clean[0] && !S_ISDIR(entry->info.st_mode)) ||
        major(entry->info.st_rdev) >> 12 || minor(entry->info.st_rdev) >> 20)
        abort();
    return --((struct checker *)sink)->patience ? 0 : sf_fail_plain(EINTR);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sf_lines *lines = sf_lines_open_memory(data, size, SF_DEVTABLE_LONGEST_LINE);
    struct sf_devtable *table;
    if (lines && sf_devtable_parse(lines, &table) == 0) {
        struct checker checker = {{.put = check}, 1000};
        sf_devtable_feed(table, &checker.sink);
        sf_devtable_free(table);
    }
    sf_lines_close(lines);
    return 0;
}
