/* Stands in for the message store in a build without liburcu. A store is still recognised,
 * so that nobody takes it for a blank disk and formats or repairs it. */
#include "base/error.h"
#include "formats/messages/layout.h"
#include "formats/messages/messages.h"

#ifndef HAVE_URCU
static int refuse(void)
{
    return sf_fail(ELIBACC, "this build has no message store; install liburcu-dev and build again");
}

static int refuse_make(struct sf_disk *disk, const char *const *args)
{
    (void)disk, (void)args;
    return refuse();
}

static int refuse_mount(struct sf_disk *disk, struct sf_fs **fs)
{
    (void)disk, (void)fs;
    return refuse();
}

static int refuse_report(struct sf_disk *disk, FILE *out)
{
    (void)disk, (void)out;
    return refuse();
}

static int refuse_map(struct sf_disk *disk, sf_extent_fn *visit, void *context)
{
    (void)disk, (void)visit, (void)context;
    return refuse();
}

const struct sf_format sf_format_messages = {
    .name = "messages",
    .recognise = sf_messages_recognise,
    .make = refuse_make,
    .mount = refuse_mount,
    .debug = refuse_report,
    .map = refuse_map,
    .check = refuse_report,
    .repair = refuse_report,
};
#endif
