/* Writes traces: the cache reports its decisions, and a wrapper reports what
 * reaches the device. stdio's own lock keeps the lines whole. */
#include "device/trace.h"

#include "base/error.h"
#include "device/wrapper.h"
#include "device/wrappers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

struct sf_trace {
    FILE *out; /* either may be NULL */
    struct sf_trace_observer *observer;
    atomic_int first_errno;
};

struct tracer {
    struct sf_wrapper wrapper;
    struct sf_trace *trace;
};

static void note_result(struct sf_trace *trace, int result)
{
    int none = 0;
    if (result < 0)
        atomic_compare_exchange_strong(&trace->first_errno, &none, errno);
}

/* The lock comes first: a slip such as `--trace IMAGE` must not empty the image. */
static int empty_if_unused(int fd, const char *path)
{
    struct stat info;
    if (fstat(fd, &info) != 0)
        return sf_fail_system("cannot examine the trace %s", path);
    if (!S_ISREG(info.st_mode) && !S_ISBLK(info.st_mode))
        return 0;
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return sf_fail(EBUSY, "cannot write the trace to %s: it is in use as an image or a trace",
                       path);
    return ftruncate(fd, 0) == 0 ? 0 : sf_fail_system("cannot empty the trace %s", path);
}

int sf_trace_open(const char *path, struct sf_trace **trace)
{
    FILE *out = fopen(path, "ae");
    if (!out)
        return sf_fail_system("cannot open the trace %s", path);

    int err = empty_if_unused(fileno(out), path);
    if (!err && (fputs(SF_TRACE_HEADER "\n", out) < 0 || fflush(out) != 0))
        err = sf_fail_system("cannot write the trace %s", path);
    if (!err && !(*trace = calloc(1, sizeof **trace)))
        err = sf_fail_plain(ENOMEM);
    if (err) {
        (void)fclose(out);
        return err;
    }
    (*trace)->out = out;
    return 0;
}

int sf_trace_observe(struct sf_trace **trace, struct sf_trace_observer *observer)
{
    if (!*trace && !(*trace = calloc(1, sizeof **trace)))
        return sf_fail_plain(ENOMEM);
    (*trace)->observer = observer;
    return 0;
}

void sf_trace_cache(struct sf_trace *trace, enum sf_trace_event event, uint64_t block,
                    uint32_t slot)
{
    static const struct {
        const char *event, *result;
    } WORDS[] = {
        [SF_TRACE_READ_HIT] = {"read", "hit"},      [SF_TRACE_READ_MISS] = {"read", "miss"},
        [SF_TRACE_WRITE_HIT] = {"write", "hit"},    [SF_TRACE_WRITE_MISS] = {"write", "miss"},
        [SF_TRACE_READ_AHEAD] = {"read-ahead", ""}, [SF_TRACE_DROP] = {"drop", ""},
    };
    if (trace->observer)
        trace->observer->cache(trace->observer, event, block, slot);
    if (!trace->out)
        return;
    if (event == SF_TRACE_RESET)
        note_result(trace, fputs("cache,reset,,,,\n", trace->out));
    else
        note_result(trace, fprintf(trace->out, "cache,%s,%" PRIu64 ",%s,,\n", WORDS[event].event,
                                   block, WORDS[event].result));
}

int sf_trace_close(struct sf_trace *trace)
{
    if (trace->out)
        note_result(trace, fclose(trace->out));
    errno = trace->first_errno;
    const int err = errno ? sf_fail_system("the trace is incomplete") : 0;
    free(trace);
    return err;
}

static int serve_and_log(struct sf_wrapper *wrapper, struct sf_request request)
{
    static const char *const EVENTS[] = {
        [SF_REQUEST_READ] = "read",
        [SF_REQUEST_WRITE] = "write",
        [SF_REQUEST_ZERO] = "zero",
    };
    struct sf_trace *trace = ((struct tracer *)wrapper)->trace;
    const int err = sf_wrapper_pass(wrapper, request);
    if (trace->observer)
        trace->observer->device(trace->observer, &request, err);
    if (!trace->out)
        return err;

    const char *result = err ? "error" : "ok";
    if (request.kind == SF_REQUEST_FLUSH) {
        note_result(trace, fprintf(trace->out, "device,flush,,%s,,\n", result));
        note_result(trace, fflush(trace->out));
    } else {
        note_result(trace, fprintf(trace->out, "device,%s,%" PRIu64 ",%s,%" PRIu64 ",%" PRIu64 "\n",
                                   EVENTS[request.kind], request.offset / SF_BLOCK_SIZE, result,
                                   request.offset, request.length));
    }
    return err;
}

int sf_wrap_trace(struct sf_device **device, struct sf_trace *trace)
{
    struct tracer *tracer = sf_wrapper_push(device, sizeof *tracer, serve_and_log);
    if (!tracer)
        return sf_fail_plain(ENOMEM);
    tracer->trace = trace;
    return 0;
}
