/* A disk with a shape: one head, which starts on cylinder 0, and a block in
 * each sector. A request moves the head to its first byte and on to its last. */
#include "base/clock.h"
#include "base/error.h"
#include "base/util.h"
#include "device/wrapper.h"
#include "device/wrappers.h"

#include <inttypes.h>

struct seek {
    struct sf_wrapper wrapper;
    struct sf_geometry geometry;
    struct sf_counters *counters;
    pthread_mutex_t arm; /* there is one head, so seeks take turns */
    uint64_t cylinder;
};

static void move_head(struct seek *seek, uint64_t offset, uint64_t length)
{
    const uint64_t cylinder_bytes = (uint64_t)seek->geometry.sectors * SF_BLOCK_SIZE;
    const uint64_t first = offset / cylinder_bytes;
    const uint64_t last = (offset + length - 1) / cylinder_bytes;

    pthread_mutex_lock(&seek->arm);
    const uint64_t approach = sf_max(first, seek->cylinder) - sf_min(first, seek->cylinder);
    const uint64_t travel = approach + (last - first);
    const uint64_t microseconds = travel * seek->geometry.seek_us;
    seek->cylinder = last;
    sf_count(seek->counters, SF_COUNT_CYLINDERS, travel);
    sf_count(seek->counters, SF_COUNT_SEEK_US, microseconds);
    if (seek->geometry.real_time && microseconds > 0)
        sf_sleep_us(microseconds);
    pthread_mutex_unlock(&seek->arm);
}

static int serve_after_seek(struct sf_wrapper *wrapper, struct sf_request request)
{
    if (request.length > 0)
        move_head((struct seek *)wrapper, request.offset, request.length);
    return sf_wrapper_pass(wrapper, request);
}

int sf_wrap_seek(struct sf_device **device, const struct sf_geometry *geometry,
                 struct sf_counters *counters)
{
    const uint64_t blocks = sf_ceil_div((*device)->size, SF_BLOCK_SIZE);
    const uint64_t sectors = (uint64_t)geometry->cylinders * geometry->sectors;
    if (sectors < blocks)
        return sf_fail(EINVAL,
                       "a geometry of %" PRIu32 "x%" PRIu32 " has room for %" PRIu64
                       " blocks, but the disk has %" PRIu64,
                       geometry->cylinders, geometry->sectors, sectors, blocks);

    struct seek *seek = sf_wrapper_push(device, sizeof *seek, serve_after_seek);
    if (!seek)
        return sf_fail_plain(ENOMEM);
    seek->wrapper.hides_holes = true;
    seek->geometry = *geometry;
    seek->counters = counters;
    seek->arm = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return 0;
}
