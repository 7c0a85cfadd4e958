#include "tools/judge/verdicts/image.h"

#include "base/error.h"
#include "libfs.h"
#include "tools/judge/verdicts/explain.h"

#include <inttypes.h>
#include <string.h>

enum { SAME = 0, DIFFERENT = 1 };

struct image {
    struct sf_disk *disk;
    struct sf_volume *volume;
};

/* The course's mount checks every pointer and size, and refuses a damaged disk even when it
 * is read-only. So the reads that follow can be trusted. */
static int mount_image(const char *path, struct image *image)
{
    struct sf_options *options = judge_need(sf_options_new());
    int err = sf_options_parse(options, "-r --mooshak");
    if (!err)
        err = sf_disk_open(path, 0, options, &image->disk);
    sf_options_free(options);
    return err ? err : sf_mount(image->disk, &image->volume);
}

/* The program may have left anything there: a pipe, a link, or a terabyte. */
static int mount_untrusted(const char *path, const struct image *model, struct image *image)
{
    const uint64_t size = sf_disk_blocks(model->disk) * SF_BLOCK_SIZE;
    struct stat info;
    if (lstat(path, &info))
        return sf_fail_plain(errno);
    if (!S_ISREG(info.st_mode))
        return sf_fail(EINVAL, "it is not a regular file");
    if ((uint64_t)info.st_size != size)
        return sf_fail(EINVAL, "it has %jd bytes, not %" PRIu64, (intmax_t)info.st_size, size);

    const int err = mount_image(path, image);
    const char *format = sf_volume_format(model->volume);
    if (err == -EMEDIUMTYPE)
        return sf_fail(EMEDIUMTYPE, "it has no superblock with the right magic number");
    if (!err && strcmp(sf_volume_format(image->volume), format) != 0)
        return sf_fail(EINVAL, "it holds %s, not %s", sf_volume_format(image->volume), format);
    return err;
}

static void describe_size(FILE *out, const char *label, int64_t size)
{
    if (size < 0)
        fprintf(out, "%-9s no such file\n", label);
    else
        fprintf(out, "%-9s %" PRId64 " byte%s\n", label, size, size == 1 ? "" : "s");
}

static int compare_bytes(const struct image *expected, const struct image *actual, uint32_t inumber,
                         FILE *out)
{
    char wanted[SF_BLOCK_SIZE];
    char found[SF_BLOCK_SIZE];
    for (uint64_t offset = 0;; offset += SF_BLOCK_SIZE) {
        ssize_t got = sf_inode_read(expected->volume, inumber, wanted, sizeof wanted, offset);
        if (got > 0)
            got = sf_inode_read(actual->volume, inumber, found, (size_t)got, offset);
        if (got <= 0)
            return (int)got;

        const size_t length = (size_t)got;
        size_t same = 0;
        while (same < length && wanted[same] == found[same])
            same++;
        if (same < length) {
            fprintf(out, "in the final image, inode %u differs from byte %" PRIu64 "\n", inumber,
                    offset + same);
            judge_explain_bytes(out, "expected:", wanted + same, length - same);
            judge_explain_bytes(out, "actual:", found + same, length - same);
            return DIFFERENT;
        }
    }
}

static int compare_file(const struct image *expected, const struct image *actual, uint32_t inumber,
                        FILE *out)
{
    const int64_t wanted = sf_inode_size(expected->volume, inumber);
    if (wanted < 0 && wanted != -ENOENT)
        return (int)wanted;
    const int64_t found = sf_inode_size(actual->volume, inumber);
    if (found == wanted)
        return wanted > 0 ? compare_bytes(expected, actual, inumber, out) : SAME;

    fprintf(out, "in the final image, inode %u differs\n", inumber);
    describe_size(out, "expected:", wanted);
    describe_size(out, "actual:", found);
    return DIFFERENT;
}

static int compare_with(const struct image *expected, const char *path, FILE *out)
{
    struct statvfs info;
    int result = sf_statvfs(expected->volume, &info);
    if (result)
        return result;

    struct image actual = {0};
    const int err = mount_untrusted(path, expected, &actual);
    if (err) {
        fprintf(out, "the final image does not mount: %s\n", sf_error(err));
        result = DIFFERENT;
    }
    for (uint32_t inumber = 0; result == SAME && inumber < info.f_files; inumber++)
        result = compare_file(expected, &actual, inumber, out);
    sf_disk_close(actual.disk);
    return result;
}

int judge_compare_images(const char *expected, const char *actual, FILE *out)
{
    struct image model = {0};
    int result = mount_image(expected, &model);
    if (result == 0)
        result = compare_with(&model, actual, out);
    else if (result == -EMEDIUMTYPE)
        result = SAME;
    if (result < 0)
        result = sf_fail(-result, "%s: %s", expected, sf_error(result));
    sf_disk_close(model.disk);
    return result;
}
