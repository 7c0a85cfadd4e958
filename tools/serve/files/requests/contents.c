/* The requests that open, read, write and close. */
#include "base/util.h"
#include "tools/serve/files/requests/groups.h"
#include "tools/serve/files/requests/handlers.h"

#include <fcntl.h>
#include <string.h>

int files_open_fid(struct files_call *call, int flags)
{
    struct files_fid *fid = call->fid;
    struct stat info;
    int err = sf_node_getattr(call->caller.volume, fid->node, &info);
    if (err)
        return err;
    fid->is_directory = S_ISDIR(info.st_mode);
    if (fid->is_directory)
        call->operation = "list";
    err = sf_node_open(&call->caller, fid->node, flags, &fid->file);
    if (err)
        return err;
    fid->is_writable = (flags & O_ACCMODE) != O_RDONLY;
    sf_9p_put_qid(&call->out, sf_9p_qid_of(info.st_ino, info.st_mode));
    sf_9p_put32(&call->out, call->session->msize - SF_9P_IO_HEADER_SIZE);
    return 0;
}

int files_open(struct files_call *call)
{
    /* To the volume, O_CREAT means that the caller made the file, and skips the mode's check. */
    const int flags = sf_9p_get_open_flags(&call->in) & ~(O_CREAT | O_EXCL);
    const int err = files_parsed(call);
    if (err)
        return err;
    if (call->fid->file)
        return -EBADF;

    const bool reads = (flags & O_ACCMODE) != O_WRONLY;
    const bool writes = (flags & O_ACCMODE) != O_RDONLY || flags & O_TRUNC;
    files_assume_group(call, call->fid->node, (reads ? R_OK : 0) | (writes ? W_OK : 0));
    const int result = files_open_fid(call, flags);
    if (result != -EACCES || writes || !files_may_be_running(call))
        return result;
    call->caller.vetted = true;
    return files_open_fid(call, flags);
}

static ssize_t note_transfer(struct files_transfer *transfer, ssize_t result)
{
    transfer->happened = true;
    if (result >= 0)
        transfer->bytes += (uint64_t)result;
    else
        transfer->err = (int)result;
    return result;
}

/* ---- Reading ---- */

/* Each fills `data`, and returns how much it put there. */
typedef ssize_t read_fn(struct files_fid *fid, uint8_t *data, size_t count, uint64_t offset);

static ssize_t read_bytes(struct files_fid *fid, uint8_t *data, size_t count, uint64_t offset)
{
    if (fid->kind == FID_XATTR_TO_GET) {
        offset = sf_min(offset, fid->length);
        count = sf_min(count, fid->length - offset);
        memcpy(data, fid->buffer + offset, count);
        return (ssize_t)count;
    }
    return fid->file ? note_transfer(&fid->reads, sf_pread(fid->file, data, count, offset))
                     : -EBADF;
}

struct listing {
    struct sf_9p_writer entries;
    bool is_full;
};

static bool add_entry(void *context, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    struct listing *listing = context;
    listing->is_full = !sf_9p_put_entry(&listing->entries, name, inode, type, next);
    return !listing->is_full;
}

static ssize_t read_entries(struct files_fid *fid, uint8_t *data, size_t count, uint64_t offset)
{
    if (!fid->file)
        return -EBADF;
    struct listing listing = {.entries = {.bytes = data, .capacity = count}};
    const int err = sf_file_list(fid->file, offset, add_entry, &listing);
    if (err)
        return err;
    /* An empty reply would say that the directory has ended. */
    return listing.is_full && !listing.entries.used ? -EINVAL : (ssize_t)listing.entries.used;
}

/* The bytes go straight into the reply. */
static int reply_with(struct files_call *call, read_fn *fill)
{
    struct sf_9p_writer *out = &call->out;
    const uint64_t offset = sf_9p_get64(&call->in);
    const uint32_t wanted = sf_9p_get32(&call->in);
    const int err = files_parsed(call);
    if (err)
        return err;

    uint8_t *count_field = sf_9p_reserve(out, sizeof wanted);
    const size_t room = sf_min(wanted, out->capacity - out->used);
    const ssize_t count = fill(call->fid, out->bytes + out->used, room, offset);
    if (count < 0)
        return (int)count;
    sf_put_le32(count_field, (uint32_t)count);
    sf_9p_reserve(out, (size_t)count);
    return 0;
}

int files_read(struct files_call *call)
{
    return reply_with(call, read_bytes);
}

int files_readdir(struct files_call *call)
{
    return reply_with(call, read_entries);
}

/* ---- Writing ---- */

static ssize_t write_bytes(struct files_fid *fid, const uint8_t *data, size_t count,
                           uint64_t offset)
{
    if (fid->file)
        return note_transfer(&fid->writes, sf_pwrite(fid->file, data, count, offset));
    if (fid->kind != FID_CREDENTIAL && fid->kind != FID_XATTR_TO_SET)
        return -EBADF;
    if (offset != fid->length)
        return -EINVAL;
    if (count > fid->capacity - fid->length)
        return -ENOSPC;
    memcpy(fid->buffer + offset, data, count);
    fid->length += count;
    return (ssize_t)count;
}

int files_write(struct files_call *call)
{
    const uint64_t offset = sf_9p_get64(&call->in);
    const uint32_t count = sf_9p_get32(&call->in);
    const uint8_t *data = sf_9p_get_bytes(&call->in, count);
    if (!data)
        return -EPROTO;
    const ssize_t written = write_bytes(call->fid, data, count, offset);
    if (written < 0)
        return (int)written;
    sf_9p_put32(&call->out, (uint32_t)written);
    return 0;
}

int files_fsync(struct files_call *call)
{
    if (!call->fid->file)
        return -EBADF;
    /* 9P has no message for syncing a whole volume, so syncing its root does that. */
    const int err = *call->fid->path ? sf_fsync(call->fid->file) : sf_sync(call->caller.volume);
    files_fid_log_transfers(call->session, call->fid, call->worker, err);
    return err;
}

int files_clunk(struct files_call *call)
{
    call->ends_fid = true;
    if (call->fid->kind == FID_XATTR_TO_SET)
        return files_store_xattr(call);
    return files_fid_close(call->session, call->fid, call->worker);
}
