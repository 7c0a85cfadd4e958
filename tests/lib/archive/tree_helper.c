/* tree_helper SEED DIRECTORY: makes a random tree, with every kind of metadata that
 * this user and this host allow. */
#include "base/bytes.h"
#include "base/random.h"
#include "base/util.h"
#include "tests/support/test.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/posix_acl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { FILES = 70, LONGEST_PATH = 700 };

static uint64_t seed;
static struct {
    char path[LONGEST_PATH + NAME_MAX + 2];
    mode_t type;
} files[FILES];

static uint32_t below(uint64_t bound)
{
    return (uint32_t)sf_random_below(&seed, bound);
}

#define PICK(array) ((array)[below(SF_LENGTH(array))])

static void check(ssize_t result, const char *path)
{
    if (result < 0 && errno != ENOTSUP) {
        perror(path);
        exit(1);
    }
}

/* Appends text that starts with `number`, so that no two are alike. */
static void add_name(char *end, size_t number, size_t most)
{
    static const char *const parts[] = {"a",   " ",   "=",        "%",         "%20",
                                        "%25", "%3D", "\xc3\xa9", "e\xcc\x81", "\xe9",
                                        "\\",  ".",   "-",        ":",         ","};
    static const size_t lengths[] = {0, 3, 8, 8, 20, 96, 99, 160, 250};
    const size_t length = sf_min(PICK(lengths), most);
    const char *start = end;
    end += sprintf(end, "%zu_", number);
    while ((size_t)(end - start) < length)
        end = stpcpy(end, PICK(parts));
}

static uint32_t some_id(void)
{
    static const uint32_t ids[] = {0,       5,          65534,      2097151,
                                   2097152, 2147483648, 3000000000, 4294967294};
    return PICK(ids);
}

/* Some stretches of data, with holes between them and perhaps at either end. */
static void make_regular(const char *path)
{
    static const size_t lengths[] = {0, 1, 511, 512, 513, 4096, 20000};
    static uint8_t bytes[20000];
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
    check(fd, path);
    const bool has_holes = below(3) == 0;
    off_t end = 0;
    for (unsigned left = has_holes ? below(7) : 1; left; left--) {
        const size_t length = PICK(lengths);
        test_fill(bytes, length, sf_random(&seed));
        end += has_holes ? below(60000) : 0;
        check(pwrite(fd, bytes, length, end), path);
        end += (off_t)length;
    }
    check(ftruncate(fd, end + (has_holes && below(2) ? below(60000) : 0)), path);
    check(close(fd), path);
}

static void make_file(size_t index)
{
    size_t parent = below(index), other = below(index);
    while (!S_ISDIR(files[parent].type) || strlen(files[parent].path) > LONGEST_PATH)
        parent--;
    char *path = files[index].path, target[NAME_MAX + 1];
    add_name(stpcpy(stpcpy(path, files[parent].path), "/"), index, NAME_MAX);

    static const mode_t types[] = {S_IFREG, S_IFREG, S_IFREG, S_IFDIR, S_IFDIR,
                                   S_IFLNK, S_IFIFO, S_IFCHR, S_IFBLK, 0 /* a hard link */};
    mode_t type = PICK(types);
    /* GNU tar would store each name of a device or a FIFO as a file of its own. */
    if ((!type && !S_ISREG(files[other].type) && !S_ISLNK(files[other].type)) ||
        (geteuid() && (type == S_IFCHR || type == S_IFBLK)))
        type = S_IFREG;
    files[index].type = type;
    add_name(target, index, NAME_MAX);
    if (type == S_IFREG)
        make_regular(path);
    else if (type == S_IFDIR)
        check(mkdir(path, 0700), path);
    else if (type == S_IFLNK)
        check(symlink(target, path), path);
    else if (type)
        check(mknod(path, type, type == S_IFIFO ? 0 : makedev(below(4096), below(1 << 20))), path);
    else
        check(linkat(AT_FDCWD, files[other].path, AT_FDCWD, path, 0), path);
}

static void set_acl(const char *path, const char *name)
{
    static const uint16_t tags[] = {ACL_USER_OBJ, ACL_USER, ACL_GROUP_OBJ,
                                    ACL_GROUP,    ACL_MASK, ACL_OTHER};
    uint8_t acl[4 + 8 * SF_LENGTH(tags)] = {2}, *end = acl + 4;
    for (size_t i = 0; i < SF_LENGTH(tags); i++) {
        const bool is_named = tags[i] == ACL_USER || tags[i] == ACL_GROUP;
        if (is_named && below(3) == 0)
            continue;
        sf_put_le16(end, tags[i]);
        sf_put_le16(end + 2, tags[i] == ACL_USER_OBJ ? 7 : (uint16_t)below(8));
        sf_put_le32(end + 4, is_named ? some_id() : UINT32_MAX);
        end += 8;
    }
    check(lsetxattr(path, name, acl, (size_t)(end - acl), 0), path);
}

static void set_xattrs(const char *path, mode_t type)
{
    const bool is_plain = S_ISREG(type) || S_ISDIR(type);
    for (size_t left = below(4); left && (is_plain || !geteuid()); left--) {
        char name[NAME_MAX + 1];
        uint8_t value[100];
        add_name(stpcpy(name, is_plain ? "user." : "trusted."), left, 40);
        test_fill(value, sizeof value, sf_random(&seed));
        check(lsetxattr(path, name, value, below(3) ? below(sizeof value) : 0, 0), path);
    }
    /* Version 2, effective, with CAP_NET_RAW. */
    static const uint8_t capability[20] = {1, 0, 0, 2, 0, 0x20};
    if (S_ISREG(type) && !geteuid() && below(4) == 0 &&
        lsetxattr(path, "security.capability", capability, sizeof capability, 0) && errno != EPERM)
        check(-1, path);
    if (!S_ISLNK(type) && below(3) == 0)
        set_acl(path, "system.posix_acl_access");
    if (S_ISDIR(type) && below(2))
        set_acl(path, "system.posix_acl_default");
}

static void set_metadata(const char *path, mode_t type)
{
    static const time_t seconds[] = {-2000000000, -2, -1, 0, 1700000000, 2147483648, 8589934592};
    static const long fractions[] = {0, 0, 1, 250000000, 999999999};
    if (!geteuid())
        check(lchown(path, some_id(), some_id()), path);
    set_xattrs(path, type);
    /* This comes after the ACL, and so changes its mask. */
    if (!S_ISLNK(type))
        check(chmod(path, below(010000) | (geteuid() ? S_IRWXU : 0)), path);
    const struct timespec time = {PICK(seconds), PICK(fractions)};
    check(utimensat(AT_FDCWD, path, (struct timespec[]){time, time}, AT_SYMLINK_NOFOLLOW), path);
}

int main(int count, char **words)
{
    if (count != 3)
        return 2;
    seed = strtoull(words[1], NULL, 10);
    snprintf(files[0].path, LONGEST_PATH, "%s", words[2]);
    files[0].type = S_IFDIR;
    check(mkdir(words[2], 0700), words[2]);
    for (size_t i = 1; i < FILES; i++)
        make_file(i);
    for (size_t i = FILES; i-- > 0;)
        if (files[i].type)
            set_metadata(files[i].path, files[i].type);
    return 0;
}
