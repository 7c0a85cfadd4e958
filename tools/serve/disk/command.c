/* sf-serve disk: its options, its image, and its start and end. */
#include "tools/serve/disk/command.h"

#include "base/number.h"
#include "device/bds.h"
#include "device/remote.h"
#include "disk/options.h"
#include "tools/common/cli.h"
#include "tools/serve/disk/protocol.h"
#include "tools/serve/net/server.h"

#include <inttypes.h>

enum { DEFAULT_SECTOR_SIZE = 256, WORKERS = 4, MAX_SEEK_US = 1000 * 1000 };
enum { GEOMETRY = CLI_LONG_ONLY, SECTOR_SIZE, SEEK_US, LISTEN, PUBLIC };

static const char USAGE[] =
    "Usage: sf-serve disk IMAGE --geometry CYLINDERSxSECTORS --listen HOST:PORT [OPTION]...\n"
    "Serves the sectors of IMAGE, which is created if it is missing.\n";

static const struct cli_option OPTIONS[] = {
    {GEOMETRY, "geometry", "CxS", "C cylinders of S sectors"},
    {SECTOR_SIZE, "sector-size", "BYTES", "the size of a sector (default 256)"},
    {SEEK_US, "seek-us", "N", "wait N microseconds for each cylinder travelled"},
    {LISTEN, "listen", "ADDRESS", "HOST:PORT (port 0 picks one), or a socket's path"},
    {PUBLIC, "public", NULL, "allow an address beyond loopback; whoever reaches it may write"},
    {'r', "read-only", NULL, "refuse every write"},
    {0}};

struct plan {
    const char *image;
    bool read_only;
    struct serve_settings settings;
    struct serve_disk disk;
};

static int set_sector_size(struct serve_disk *disk, const char *text)
{
    uint64_t size;
    const int err = sf_parse_size(text, &size);
    if (err)
        return err;
    if (size < 1 || size > SF_BDS_MAX_SECTOR)
        return sf_fail(ERANGE, "a sector has 1 to %d bytes, not %s", SF_BDS_MAX_SECTOR, text);
    disk->sector_size = (uint32_t)size;
    return 0;
}

static int set_seek_time(struct serve_disk *disk, const char *text)
{
    uint64_t microseconds;
    const int err = sf_parse_number(text, MAX_SEEK_US, &microseconds);
    if (!err)
        disk->seek_us = (uint32_t)microseconds;
    return err;
}

static int take_word(struct plan *plan, int id, const char *value)
{
    switch (id) {
    case GEOMETRY:
        return sf_parse_geometry(value, &plan->disk.cylinders, &plan->disk.sectors);
    case SECTOR_SIZE:
        return set_sector_size(&plan->disk, value);
    case SEEK_US:
        return set_seek_time(&plan->disk, value);
    case LISTEN:
        plan->settings.listen = value;
        return 0;
    case PUBLIC:
        plan->settings.is_public = true;
        return 0;
    case 'r':
        plan->read_only = true;
        return 0;
    case CLI_OPERAND:
        if (plan->image)
            return sf_fail(EINVAL, "there is one IMAGE, so '%s' is a word too many", value);
        plan->image = value;
        return 0;
    default:
        return 0;
    }
}

/* Returns 0, or the exit status. */
static int read_plan(struct plan *plan, int argc, char **argv)
{
    struct cli cli = {.usage = USAGE, .options = OPTIONS, .argc = argc, .argv = argv};
    for (int id; (id = cli_next(&cli)) != CLI_END;) {
        if (id == CLI_BAD)
            return CLI_USAGE;
        const int err = take_word(plan, id, cli.value);
        if (err)
            return cli_usage_error("%s", sf_error(err));
    }

    const struct serve_disk *disk = &plan->disk;
    if (!plan->image)
        return cli_usage_error("disk needs an IMAGE");
    if (!disk->cylinders)
        return cli_usage_error("disk needs --geometry CYLINDERSxSECTORS");
    if (!plan->settings.listen)
        return cli_usage_error("disk needs --listen HOST:PORT");
    if ((uint64_t)disk->cylinders * disk->sectors > INT64_MAX / disk->sector_size)
        return cli_usage_error("that geometry is larger than any file can be");
    return 0;
}

static int open_image(const struct plan *plan, uint64_t size, struct sf_device **image)
{
    struct sf_options defaults;
    sf_options_init(&defaults);
    if (sf_is_remote_disk(plan->image))
        return sf_remote_device_open(plan->image, plan->read_only, defaults.timeout_ms, image);
    const struct sf_file_request request = {plan->read_only ? 0 : size, plan->read_only,
                                            defaults.lock_wait_ms};
    return sf_file_device_open(plan->image, &request, image);
}

static int serve_image(struct serve *server, struct plan *plan)
{
    struct serve_disk *disk = &plan->disk;
    const uint64_t size = (uint64_t)disk->cylinders * disk->sectors * disk->sector_size;
    int err = open_image(plan, size, &disk->image);
    if (err)
        return err;

    if (disk->image->size < size)
        err = sf_fail(EINVAL, "%s has %" PRIu64 " bytes, but %ux%u sectors of %u take %" PRIu64,
                      plan->image, disk->image->size, disk->cylinders, disk->sectors,
                      disk->sector_size, size);
    else
        err = serve_run(server, &serve_disk_protocol, disk);
    if (!err && !disk->image->read_only)
        err = sf_device_flush(disk->image, SF_IO_DURABLE);
    const int close_err = disk->image->ops->close(disk->image);
    return err ? err : close_err;
}

int serve_disk(int argc, char **argv)
{
    struct plan plan = {
        .settings = {.workers = WORKERS},
        .disk = {.sector_size = DEFAULT_SECTOR_SIZE, .mutex = PTHREAD_MUTEX_INITIALIZER}};
    const int status = read_plan(&plan, argc, argv);
    if (status)
        return status;

    struct serve *server = NULL;
    int err = serve_open(&plan.settings, &server);
    if (!err)
        err = serve_image(server, &plan);
    if (err)
        cli_error("%s", sf_error(err));
    serve_close(server);
    return err ? CLI_FAILED : 0;
}
