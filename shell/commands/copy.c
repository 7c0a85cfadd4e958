/* The commands that copy bytes between the host and the image. Holes stay
 * holes where both sides can have them. */
#include "base/number.h"
#include "base/util.h"
#include "shell/commands/commands.h"
#include "shell/operands/holes.h"
#include "shell/operands/host_file.h"
#include "shell/operands/operand.h"
#include "tools/common/progress.h"
#include "volume/volume.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>

enum { CHUNK_SIZE = 256 * 1024, MEBIBYTE = 1024 * 1024 };

static char chunk[CHUNK_SIZE];

struct copy {
    struct host_file host;
    struct operand operand;
    uint64_t start;  /* in the image's file */
    uint64_t copied; /* holes included */
    bool sparse;     /* the source's holes are skipped */
};

static void show_progress(const struct copy *copy)
{
    if (!copy->host.is_output && progress_due())
        progress_show("%" PRIu64 " MiB copied", copy->copied / MEBIBYTE);
}

/* ---- Into the image ---- */

/* Reads the next chunk, from past any hole. */
static ssize_t read_host(struct copy *copy)
{
    const ssize_t length =
        copy->sparse ? host_skip_hole(&copy->host, &copy->copied, CHUNK_SIZE) : CHUNK_SIZE;
    return length < 0 ? length : host_read(&copy->host, chunk, (size_t)length);
}

/* Says how much was stored, if the cause of `err` is lack of room. */
static int fail_to_store(const struct copy *copy, int err)
{
    if (err != -ENOSPC && err != -EFBIG && err != -EDQUOT)
        return operand_failure(&copy->operand, err);

    progress_clear();
    say(copy->operand.shell, SAY_BYTES_COPIED, (struct facts){.count = copy->copied});
    if (!S_ISREG(copy->host.info.st_mode) || !copy->host.info.st_size)
        return sf_fail(-err, "%s: only %" PRIu64 " bytes fit: %s", copy->host.path, copy->copied,
                       sf_error(err));
    return sf_fail(-err, "%s: only %" PRIu64 " of %jd bytes fit: %s", copy->host.path, copy->copied,
                   (intmax_t)copy->host.info.st_size, sf_error(err));
}

/* `length` bytes are in the chunk already. */
static int store_chunks(struct copy *copy, ssize_t length)
{
    for (; length > 0; length = read_host(copy)) {
        size_t written;
        const int err = operand_write(&copy->operand, chunk, (size_t)length,
                                      copy->start + copy->copied, &written);
        copy->copied += written;
        if (err)
            return fail_to_store(copy, err);
        show_progress(copy);
    }
    if (length < 0 || !copy->sparse)
        return (int)length;

    const uint64_t size = sf_max(copy->copied, (uint64_t)copy->host.info.st_size);
    const int err = sf_ftruncate(copy->operand.file, size);
    if (err)
        return fail_to_store(copy, err);
    copy->copied = size;
    return 0;
}

/* The image's file is opened only once the host's has proved readable. */
static int store(struct copy *copy, int flags)
{
    copy->sparse = (flags & O_TRUNC) && has_holes(&copy->host.info) &&
                   copy->operand.shell->volume->fs->format->seek;
    const ssize_t length = read_host(copy);
    int err = length < 0 ? (int)length : operand_open(&copy->operand, flags, 0);
    if (!err)
        err = operand_close(&copy->operand, store_chunks(copy, length));
    return err;
}

static int copy_in(struct copy *copy, const char *host_path, int flags, enum phrase done)
{
    int err = host_open_source(&copy->host, host_path);
    if (!err)
        err = host_close(&copy->host, store(copy, flags));
    if (err)
        return err;

    const struct shell *shell = copy->operand.shell;
    progress_clear();
    say(shell, SAY_BYTES_COPIED, (struct facts){.count = copy->copied});
    say(shell, done, operand_facts(&copy->operand, host_path, copy->start));
    return 0;
}

static int run_copyin(struct shell *shell, const struct call *call)
{
    struct copy copy = {0};
    char path[PATH_MAX];
    int err = path_destination(shell, call->args[0], call->args[1], path);
    if (!err)
        err = operand_name(&copy.operand, shell, path);
    return err ? err : copy_in(&copy, call->args[0], O_WRONLY | O_CREAT | O_TRUNC, SAY_COPIED_IN);
}

static int run_insertinfile(struct shell *shell, const struct call *call)
{
    struct copy copy = {0};
    int err = operand_name(&copy.operand, shell, call->args[1]);
    if (!err)
        err = sf_parse_number(call->args[2], INT64_MAX, &copy.start);
    return err ? err : copy_in(&copy, call->args[0], O_WRONLY, SAY_INSERTED);
}

/* ---- Out of the image ---- */

/* Reads the next chunk, from past any hole, which the host's file then gets too. */
static ssize_t read_image(struct copy *copy)
{
    ssize_t length = CHUNK_SIZE;
    if (copy->sparse) {
        length = operand_skip_hole(&copy->operand, &copy->copied, CHUNK_SIZE);
        const int err = length < 0 ? (int)length : host_resize(&copy->host, copy->copied);
        if (err)
            return err;
    }
    /* One call, so that a damaged file gives up its sound bytes before its error. */
    const ssize_t got = sf_pread(copy->operand.file, chunk, (size_t)length, copy->copied);
    return got < 0 ? operand_failure(&copy->operand, (int)got) : got;
}

static int send_chunks(struct copy *copy)
{
    ssize_t length;
    while ((length = read_image(copy)) > 0) {
        const int err = host_write(&copy->host, chunk, (size_t)length);
        if (err)
            return err;
        copy->copied += (uint64_t)length;
        copy->operand.shell->line_is_open = copy->host.is_output && chunk[length - 1] != '\n';
        show_progress(copy);
    }
    return (int)length;
}

static int run_cat(struct shell *shell, const struct call *call)
{
    struct copy copy = {.host = host_output()};
    int err = operand_name(&copy.operand, shell, call->args[0]);
    if (!err)
        err = operand_open(&copy.operand, O_RDONLY, LOCK_SH);
    return err ? err : operand_close(&copy.operand, send_chunks(&copy));
}

/* The host's file is touched only once the image's has proved readable. */
static int send_to(struct copy *copy, const char *host_path)
{
    struct stat info;
    int err = operand_failure(&copy->operand, sf_fstat(copy->operand.file, &info));
    const ssize_t length = err ? err : read_image(copy);
    if (length < 0)
        return (int)length;
    err = host_open_target(&copy->host, copy->operand.shell, host_path);
    if (err)
        return err;

    copy->sparse = has_holes(&info) && host_is_plain(&copy->host);
    err = host_resize(&copy->host, 0);
    if (!err && !copy->sparse) {
        err = host_write(&copy->host, chunk, (size_t)length);
        copy->copied = (uint64_t)length;
    }
    return host_close(&copy->host, err ? err : send_chunks(copy));
}

static int run_copyout(struct shell *shell, const struct call *call)
{
    struct copy copy = {0};
    int err = operand_name(&copy.operand, shell, call->args[0]);
    if (!err)
        err = operand_open(&copy.operand, O_RDONLY, LOCK_SH);
    if (!err)
        err = operand_close(&copy.operand, send_to(&copy, call->args[1]));
    if (err)
        return err;

    progress_clear();
    say(shell, SAY_BYTES_COPIED, (struct facts){.count = copy.copied});
    say(shell, SAY_COPIED_OUT, operand_facts(&copy.operand, call->args[1], 0));
    return 0;
}

const struct command copy_commands[] = {
    {.name = "cat",
     .arguments = "FILE",
     .summary = "print a file's bytes",
     .example = "cat 0",
     .run = run_cat,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .least = 1,
     .most = 1,
     .completes = "p"},
    {.name = "copyin",
     .arguments = "HOST FILE",
     .summary = "replace a file's bytes with a host file's",
     .details = "A path is created if it is missing. An inode must come from 'create'.\n",
     .example = "copyin notes.txt 0",
     .run = run_copyin,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .use = FOR_WRITABLE_FILES,
     .least = 2,
     .most = 2,
     .completes = "hp"},
    {.name = "copyout",
     .arguments = "FILE HOST",
     .summary = "copy a file to the host",
     .example = "copyout 0 notes.txt",
     .run = run_copyout,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .least = 2,
     .most = 2,
     .completes = "ph"},
    {.name = "insertinfile",
     .arguments = "HOST FILE OFFSET",
     .summary = "write a host file over a file, from OFFSET",
     .example = "insertinfile patch.txt 0 100",
     .run = run_insertinfile,
     .needs = NEEDS_FILES,
     .group = GROUP_COURSE,
     .use = FOR_WRITABLE_FILES,
     .least = 3,
     .most = 3,
     .completes = "hp-"},
    {0},
};
