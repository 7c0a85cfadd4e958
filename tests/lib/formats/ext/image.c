#include "tests/lib/formats/ext/image.h"

#include <stdarg.h>

struct image image;

int image_close(void)
{
    if (image.context)
        sf_context_free(image.context);
    const int err = sf_disk_close(image.disk);
    image = (struct image){0};
    return err;
}

void image_open(const char *words)
{
    image_close();
    struct sf_options *options = sf_options_new();
    CHECK_OK(sf_options_parse(options, words));
    const int err = sf_disk_open("a.img", 0, options, &image.disk);
    sf_options_free(options);
    CHECK_OK(err);
}

void image_mount(const char *words)
{
    image_open(words);
    CHECK_OK(sf_mount(image.disk, &image.volume));
    CHECK_OK(sf_context_new(image.volume, &image.context));
}

void image_make_as(const char *format, uint64_t bytes, const char *const *args)
{
    image_close();
    const int fd = open("a.img", O_WRONLY | O_CREAT | O_TRUNC, 0644);
    CHECK(fd >= 0 && !ftruncate(fd, (off_t)bytes) && !close(fd));
    image_open("");
    CHECK_OK(sf_format(image.disk, format, args));
    image_mount("");
}

void image_make(uint64_t bytes, const char *const *args)
{
    image_make_as("ext2", bytes, args);
}

void image_is_clean(void)
{
    CHECK_OK(image_close());
    RUN("e2fsck -fn a.img && ! grep -q '? no' run.out && "
        "dumpe2fs -h a.img | grep -q 'state: *clean$'");
    image_open("-r");
    CHECK_OK(sf_check(image.disk, stdout));
    CHECK_OK(image_close());
}

struct statvfs image_space(void)
{
    struct statvfs info;
    CHECK_OK(sf_statvfs(image.volume, &info));
    return info;
}

struct stat image_stat(const char *path)
{
    struct stat info;
    CHECK_OK(sf_lstat(image.context, path, &info));
    return info;
}

static char *filled(size_t length, uint64_t seed)
{
    char *data = malloc(length + 1);
    if (!data)
        abort();
    test_fill(data, length, seed);
    return data;
}

int image_write(const char *path, uint64_t offset, size_t length, uint64_t seed)
{
    struct sf_file *file;
    const int err = sf_open(image.context, path, O_WRONLY | O_CREAT, 0644, &file);
    if (err)
        return err;
    char *data = filled(length, seed);
    ssize_t count = 0;
    for (size_t done = 0; done < length && count >= 0; done += (size_t)count)
        count = sf_pwrite(file, data + done, length - done, offset + done);
    free(data);
    const int closed = sf_close(file);
    return count < 0 ? (int)count : closed;
}

bool image_holds(const char *path, uint64_t offset, size_t length, uint64_t seed)
{
    struct sf_file *file;
    if (sf_open(image.context, path, O_RDONLY, 0, &file))
        return false;
    char *expected = filled(length, seed);
    char *actual = filled(length, seed + 1);
    const bool same = sf_pread(file, actual, length, offset) == (ssize_t)length &&
                      !memcmp(actual, expected, length);
    free(expected);
    free(actual);
    return !sf_close(file) && same;
}

void image_save_on_host(const char *path, size_t length, uint64_t seed)
{
    char *data = filled(length, seed);
    FILE *out = fopen(path, "w");
    const bool saved = out && fwrite(data, 1, length, out) == length && !fclose(out);
    free(data);
    CHECK(saved);
}

void image_debugfs_reads(const char *path, size_t length, uint64_t seed)
{
    image_save_on_host("expected", length, seed);
    RUN("debugfs -R 'cat %s' a.img | cmp - expected", path);
}

int image_count_names(const char *path)
{
    struct sf_file *directory;
    int found = sf_open(image.context, path, O_RDONLY | O_DIRECTORY, 0, &directory);
    if (found)
        return found;
    int count = 0;
    for (const char *name; (found = sf_readdir(directory, &name)) > 0;)
        count++;
    const int closed = sf_close(directory);
    return found ? found : closed ? closed : count;
}

const char *image_output_of(const char *command)
{
    static char text[1 << 16];
    FILE *output = popen(command, "r");
    CHECK(output);
    text[fread(text, 1, sizeof text - 1, output)] = '\0';
    CHECK_OK(pclose(output));
    return text;
}

const char *image_debugfs(const char *request)
{
    return image_output_of(image_path("TZ=GMT debugfs -R '%s' a.img 2>&1", request));
}

const char *image_path(const char *format, ...)
{
    static _Thread_local char paths[8][512];
    static _Thread_local unsigned next;
    char *path = paths[next++ % 8];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof paths[0], format, arguments);
    va_end(arguments);
    return path;
}
