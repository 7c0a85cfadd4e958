#include "tests/lib/formats/ext/recording.h"

#include "base/error.h"
#include "disk/disk.h"
#include "tests/lib/formats/ext/image.h"

static void *must_have(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

void recording_write(struct recording *recording, uint64_t offset, const uint8_t *bytes,
                     size_t length)
{
    if (recording->count == recording->capacity) {
        recording->capacity = 2 * recording->capacity + 1;
        recording->writes =
            must_have(realloc(recording->writes, recording->capacity * sizeof *recording->writes));
    }
    uint8_t *copies = must_have(malloc(2 * length));
    recording->writes[recording->count++] = (struct recorded_write){
        offset, length, recording->durable, memcpy(copies, recording->bytes + offset, length),
        memcpy(copies + length, bytes, length)};
    memcpy(recording->bytes + offset, bytes, length);
}

void recording_rewind(struct recording *recording, size_t count)
{
    while (recording->count > count) {
        const struct recorded_write *write = &recording->writes[--recording->count];
        memcpy(recording->bytes + write->offset, write->before, write->length);
        free(write->before);
    }
    recording->durable = recording->count;
}

/* ---- As a device ---- */

static int count_request(struct recording *recording)
{
    return ++recording->requests == recording->failing_request ? sf_fail_plain(EIO) : 0;
}

static int read_parts(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                      size_t count, unsigned flags)
{
    (void)flags;
    struct recording *recording = (struct recording *)device;
    const int err = count_request(recording);
    for (size_t i = 0; !err && i < count; offset += parts[i++].iov_len)
        memcpy(parts[i].iov_base, recording->bytes + offset, parts[i].iov_len);
    return err;
}

static int write_parts(struct sf_device *device, uint64_t offset, const struct iovec *parts,
                       size_t count, unsigned flags)
{
    (void)flags;
    struct recording *recording = (struct recording *)device;
    const int err = count_request(recording);
    for (size_t i = 0; (!err || recording->failing_write_lands) && i < count;
         offset += parts[i++].iov_len)
        recording_write(recording, offset, parts[i].iov_base, parts[i].iov_len);
    return err;
}

static int flush(struct sf_device *device, unsigned flags)
{
    struct recording *recording = (struct recording *)device;
    const int err = count_request(recording);
    if (!err && flags & SF_IO_DURABLE)
        recording->durable = recording->count;
    return err;
}

static int keep_bytes(struct sf_device *device)
{
    (void)device;
    return 0;
}

int recording_mount(struct recording *recording, const char *words)
{
    static const struct sf_device_ops OPS = {
        .read = read_parts, .write = write_parts, .flush = flush, .close = keep_bytes};
    struct sf_options options;
    image_close();
    sf_options_init(&options);
    recording->device.ops = &OPS;
    recording->device.read_only = false;
    CHECK_OK(sf_options_parse(&options, "--write-behind 0 --read-ahead 0") ||
             sf_options_parse(&options, words));
    CHECK_OK(sf_disk_open_device(&recording->device, &options, &image.disk));
    const int err = sf_mount(image.disk, &image.volume);
    return err ? err : sf_context_new(image.volume, &image.context);
}

/* ---- Files ---- */

void recording_load(struct recording *recording, const char *file)
{
    struct stat info;
    const int fd = open(file, O_RDONLY);
    CHECK(fd >= 0 && !fstat(fd, &info));
    *recording = (struct recording){.device.size = (uint64_t)info.st_size,
                                    .bytes = must_have(malloc((size_t)info.st_size))};
    CHECK(read(fd, recording->bytes, (size_t)info.st_size) == info.st_size && !close(fd));
}

void recording_save(const struct recording *recording, const char *file)
{
    const int fd = open(file, O_WRONLY | O_CREAT | O_TRUNC, 0644);
    CHECK(fd >= 0 &&
          write(fd, recording->bytes, recording->device.size) == (ssize_t)recording->device.size &&
          !close(fd));
}

void recording_free(struct recording *recording)
{
    recording_rewind(recording, 0);
    free(recording->writes);
    free(recording->bytes);
}
