/* Notes which files a script changes, by standing between the volume and its format. */
#ifndef SF_SHELL_CRASHTEST_SPY_H
#define SF_SHELL_CRASHTEST_SPY_H

#include "formats/format.h"

struct changed_file {
    struct changed_file *next;
    sf_node node;
    bool created;
    bool closed; /* since its last change */
};

struct spy {
    struct sf_format table; /* the mounted format's, with calls that take notes */
    const struct sf_format *real;
    struct changed_file *changed;
};

/* `volume` may be NULL, or watched already. The spy must outlive its mount. */
void spy_watch(struct spy *spy, const struct sf_volume *volume);

/* NULL if the file has not changed since it was last forgotten. */
struct changed_file *spy_find(const struct spy *spy, sf_node node);

void spy_forget(struct spy *spy, bool only_closed);

#endif
