/* A device that fails on purpose. Requests are counted from 1:
 *
 *   read:N  write:N  flush:N   the Nth request of that kind fails
 *   io:N                       the Nth read or write fails
 *   tear:N                     the Nth write stores its first half, and fails
 *   cut:N                      the Nth write and every later request fail
 *   bad:N                      every request that touches block N fails
 *
 * N may be a range, FIRST-LAST, or FIRST- for no end. */
#include "base/error.h"
#include "base/number.h"
#include "base/util.h"
#include "device/wrapper.h"
#include "device/wrappers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FAULTS = 256, SECTOR_SIZE = 512 };

enum fault_kind {
    FAULT_READ,
    FAULT_WRITE,
    FAULT_FLUSH,
    FAULT_IO,
    FAULT_TEAR,
    FAULT_CUT,
    FAULT_BAD
};

static const char *const FAULT_NAMES[] = {"read", "write", "flush", "io", "tear", "cut", "bad"};

struct plan {
    size_t count;
    struct fault {
        enum fault_kind kind;
        uint64_t first, last;
    } faults[MOST_FAULTS];
};

struct faulty {
    struct sf_wrapper wrapper;
    struct plan plan;
    _Atomic uint64_t seen[FAULT_IO + 1]; /* requests so far, by the kind that counts them */
    atomic_bool power_is_cut;
};

/* The first planned fault of this kind that falls from `first` to `last`. */
static const struct fault *planned(const struct plan *plan, enum fault_kind kind, uint64_t first,
                                   uint64_t last)
{
    for (size_t i = 0; i < plan->count; i++) {
        const struct fault *fault = &plan->faults[i];
        if (fault->kind == kind && fault->first <= last && first <= fault->last)
            return fault;
    }
    return NULL;
}

/* Writes the first half, in whole sectors, as a disk would. */
static int tear(struct sf_wrapper *wrapper, struct sf_request request, uint64_t number)
{
    const uint64_t whole = request.length;
    request.length = whole / 2 / SECTOR_SIZE * SECTOR_SIZE;

    struct iovec parts[SF_IO_MAX_PARTS];
    size_t count = 0;
    for (uint64_t left = request.length; left > 0 && count < request.count; count++) {
        parts[count] = request.parts[count];
        parts[count].iov_len = sf_min(parts[count].iov_len, left);
        left -= parts[count].iov_len;
    }
    request.parts = parts;
    request.count = count;

    const int err = request.length > 0 ? sf_wrapper_pass(wrapper, request) : 0;
    if (err)
        return err;
    return sf_fail(
        EIO, "simulated fault: write %" PRIu64 " was torn after %" PRIu64 " of %" PRIu64 " bytes",
        number, request.length, whole);
}

static int check_blocks(const struct plan *plan, uint64_t offset, uint64_t length)
{
    if (length == 0)
        return 0;
    const uint64_t first = offset / SF_BLOCK_SIZE;
    const struct fault *bad =
        planned(plan, FAULT_BAD, first, (offset + length - 1) / SF_BLOCK_SIZE);
    return bad ? sf_fail(EIO, "simulated fault: block %" PRIu64 " is bad",
                         sf_max(first, bad->first))
               : 0;
}

static int serve_or_fail(struct sf_wrapper *wrapper, struct sf_request request)
{
    static const enum fault_kind COUNTED_AS[] = {
        [SF_REQUEST_READ] = FAULT_READ,
        [SF_REQUEST_WRITE] = FAULT_WRITE,
        [SF_REQUEST_ZERO] = FAULT_WRITE,
        [SF_REQUEST_FLUSH] = FAULT_FLUSH,
    };
    struct faulty *faulty = (struct faulty *)wrapper;
    const struct plan *plan = &faulty->plan;
    const enum fault_kind kind = COUNTED_AS[request.kind];
    const uint64_t number = ++faulty->seen[kind];
    const uint64_t io_number = kind == FAULT_FLUSH ? 0 : ++faulty->seen[FAULT_IO];

    const bool had_power = !faulty->power_is_cut;
    if (kind == FAULT_WRITE && planned(plan, FAULT_CUT, number, number))
        faulty->power_is_cut = true;
    if (kind == FAULT_WRITE && had_power && planned(plan, FAULT_TEAR, number, number))
        return tear(wrapper, request, number);
    if (faulty->power_is_cut)
        return sf_fail(EIO, "simulated fault: the power is cut");
    if (planned(plan, kind, number, number) || planned(plan, FAULT_IO, io_number, io_number))
        return sf_fail(EIO, "simulated fault: %s %" PRIu64 " failed", FAULT_NAMES[kind], number);

    const int err = check_blocks(plan, request.offset, request.length);
    return err ? err : sf_wrapper_pass(wrapper, request);
}

static int parse_range(char *text, struct fault *fault)
{
    const char *first = strsep(&text, "-");
    int err = sf_parse_number(first, UINT64_MAX, &fault->first);
    if (err)
        return err;
    if (fault->first == 0 && fault->kind != FAULT_BAD)
        return sf_fail(EINVAL, "requests are counted from 1");

    fault->last = text ? UINT64_MAX : fault->first;
    if (text && *text)
        err = sf_parse_number(text, UINT64_MAX, &fault->last);
    if (!err && fault->last < fault->first)
        return sf_fail(EINVAL, "the range runs backwards");
    return err;
}

static int parse_fault(char *text, struct fault *fault)
{
    const char *name = strsep(&text, ":=");
    for (size_t kind = 0; text && kind < SF_LENGTH(FAULT_NAMES); kind++) {
        if (strcmp(name, FAULT_NAMES[kind]) == 0) {
            fault->kind = (enum fault_kind)kind;
            return parse_range(text, fault);
        }
    }
    return sf_fail(EINVAL, "a fault is read:N, write:N, flush:N, io:N, tear:N, cut:N or bad:BLOCK");
}

static int parse_plan(const char *spec, struct plan *plan)
{
    char *copy = strdup(spec);
    if (!copy)
        return sf_fail_plain(ENOMEM);

    int err = 0;
    plan->count = 0;
    for (char *rest = copy; rest && !err;) {
        if (plan->count == MOST_FAULTS)
            err = sf_fail(E2BIG, "there may be %d faults at most", MOST_FAULTS);
        else
            err = parse_fault(strsep(&rest, ","), &plan->faults[plan->count++]);
    }
    free(copy);
    return err ? sf_fail(EINVAL, "fault '%.60s': %s", spec, sf_error(err)) : 0;
}

int sf_check_fault(const char *spec)
{
    struct plan plan;
    return parse_plan(spec, &plan);
}

int sf_wrap_fault(struct sf_device **device, const char *spec)
{
    struct plan plan;
    const int err = parse_plan(spec, &plan);
    if (err)
        return err;

    struct faulty *faulty = sf_wrapper_push(device, sizeof *faulty, serve_or_fail);
    if (!faulty)
        return sf_fail_plain(ENOMEM);
    faulty->wrapper.hides_holes = true;
    faulty->plan = plan;
    return 0;
}
