/* The fields of 9P messages, and their meaning in the host's structures. */
#include "ninep/codec.h"

#include "base/error.h"
#include "base/util.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/sysmacros.h>

enum { NANOSECONDS = 1000000000, ENTRY_SIZE_BUT_NAME = SF_9P_QID_SIZE + 8 + 1 + 2 };

/* Rgetattr ends with a birth time, a generation and a version, which nobody sets. */
enum { STAT_RESERVED_SIZE = 4 * 8 };

/* Without this bit, the time that Tsetattr changes becomes the server's own. */
enum { ATIME_GIVEN = 0x80, MTIME_GIVEN = 0x100 };

/* The wire's other bits are those of enum sf_attribute. */
enum { ATTRIBUTE_BITS = 0x7f };
_Static_assert(SF_SET_MODE == 1 && SF_SET_UID == 2 && SF_SET_GID == 4 && SF_SET_SIZE == 8 &&
                   SF_SET_ATIME == 0x10 && SF_SET_MTIME == 0x20 && SF_SET_CTIME == 0x40,
               "Tsetattr's bits");

/* The wire has x86's values, which other processors do not share. */
static const struct {
    uint32_t wire;
    int host;
} OPEN_FLAGS[] = {
    {01, O_WRONLY},        {02, O_RDWR},          {0100, O_CREAT},
    {0200, O_EXCL},        {01000, O_TRUNC},      {02000, O_APPEND},
    {04000, O_NONBLOCK},   {010000, O_DSYNC},     {0200000, O_DIRECTORY},
    {0400000, O_NOFOLLOW}, {01000000, O_NOATIME}, {04000000, O_SYNC & ~O_DSYNC},
};

/* ---- Reading ---- */

uint8_t sf_9p_get8(struct sf_9p_reader *in)
{
    const uint8_t *bytes = sf_9p_get_bytes(in, 1);
    return bytes ? *bytes : 0;
}

uint16_t sf_9p_get16(struct sf_9p_reader *in)
{
    const uint8_t *bytes = sf_9p_get_bytes(in, 2);
    return bytes ? sf_get_le16(bytes) : 0;
}

uint32_t sf_9p_get32(struct sf_9p_reader *in)
{
    const uint8_t *bytes = sf_9p_get_bytes(in, 4);
    return bytes ? sf_get_le32(bytes) : 0;
}

uint64_t sf_9p_get64(struct sf_9p_reader *in)
{
    const uint8_t *bytes = sf_9p_get_bytes(in, 8);
    return bytes ? sf_get_le64(bytes) : 0;
}

struct sf_9p_header sf_9p_get_header(struct sf_9p_reader *in)
{
    struct sf_9p_header header;
    header.size = sf_9p_get32(in);
    header.type = sf_9p_get8(in);
    header.tag = sf_9p_get16(in);
    return header;
}

struct sf_9p_string sf_9p_get_string(struct sf_9p_reader *in)
{
    const uint16_t length = sf_9p_get16(in);
    const char *text = (const char *)sf_9p_get_bytes(in, length);
    return text ? (struct sf_9p_string){text, length} : (struct sf_9p_string){"", 0};
}

bool sf_9p_string_is(struct sf_9p_string string, const char *text)
{
    return string.length == strlen(text) && !memcmp(string.text, text, string.length);
}

int sf_9p_copy_string(struct sf_9p_string string, char *text, size_t size)
{
    if (string.length >= size)
        return sf_fail_plain(ENAMETOOLONG);
    if (memchr(string.text, '\0', string.length))
        return sf_fail(EINVAL, "a name holds a NUL byte");
    memcpy(text, string.text, string.length);
    text[string.length] = '\0';
    return 0;
}

struct sf_9p_qid sf_9p_get_qid(struct sf_9p_reader *in)
{
    struct sf_9p_qid qid;
    qid.type = sf_9p_get8(in);
    qid.version = sf_9p_get32(in);
    qid.path = sf_9p_get64(in);
    return qid;
}

struct sf_9p_entry sf_9p_get_entry(struct sf_9p_reader *in)
{
    struct sf_9p_entry entry;
    entry.qid = sf_9p_get_qid(in);
    entry.next = sf_9p_get64(in);
    entry.type = (mode_t)DTTOIF(sf_9p_get8(in)) & S_IFMT;
    entry.name = sf_9p_get_string(in);
    return entry;
}

int sf_9p_get_open_flags(struct sf_9p_reader *in)
{
    const uint32_t wire = sf_9p_get32(in);
    int flags = 0;
    for (size_t i = 0; i < SF_LENGTH(OPEN_FLAGS); i++)
        if (wire & OPEN_FLAGS[i].wire)
            flags |= OPEN_FLAGS[i].host;
    return flags;
}

/* A number that means something only if `used`, and then must not pass `max`. */
static int64_t get_bounded(struct sf_9p_reader *in, bool used, int64_t max)
{
    const uint64_t value = sf_9p_get64(in);
    if (value <= (uint64_t)max)
        return (int64_t)value;
    in->failed |= used;
    return 0;
}

static struct timespec get_time(struct sf_9p_reader *in, bool given)
{
    struct timespec time;
    time.tv_sec = (time_t)sf_9p_get64(in);
    time.tv_nsec = (long)get_bounded(in, given, NANOSECONDS - 1);
    return given ? time : (struct timespec){.tv_nsec = UTIME_NOW};
}

/* A device number is laid out as on Linux. From the low end it has 8 bits of the minor
 * number, 12 of the major, the minor's other 24, and the major's other 20. */
static dev_t get_device(struct sf_9p_reader *in)
{
    const uint64_t wire = sf_9p_get64(in);
    const uint32_t major_number = (uint32_t)((wire >> 8 & 0xfff) | (wire >> 32 & 0xfffff000));
    const uint32_t minor_number = (uint32_t)((wire & 0xff) | (wire >> 12 & 0xffffff00));
    return makedev(major_number, minor_number);
}

void sf_9p_get_stat(struct sf_9p_reader *in, struct stat *info)
{
    *info = (struct stat){0};
    sf_9p_get64(in); /* which fields are valid: every server gives the basic ones */
    info->st_ino = sf_9p_get_qid(in).path;
    info->st_mode = sf_9p_get32(in);
    info->st_uid = sf_9p_get32(in);
    info->st_gid = sf_9p_get32(in);
    info->st_nlink = (nlink_t)sf_9p_get64(in);
    info->st_rdev = get_device(in);
    info->st_size = get_bounded(in, true, INT64_MAX);
    info->st_blksize = (blksize_t)get_bounded(in, true, INT32_MAX);
    info->st_blocks = get_bounded(in, true, INT64_MAX);
    info->st_atim = get_time(in, true);
    info->st_mtim = get_time(in, true);
    info->st_ctim = get_time(in, true);
    sf_9p_get_bytes(in, STAT_RESERVED_SIZE);
}

void sf_9p_get_statfs(struct sf_9p_reader *in, struct statvfs *info)
{
    *info = (struct statvfs){0};
    sf_9p_get32(in); /* the file system's magic number */
    info->f_bsize = info->f_frsize = sf_9p_get32(in);
    info->f_blocks = sf_9p_get64(in);
    info->f_bfree = sf_9p_get64(in);
    info->f_bavail = sf_9p_get64(in);
    info->f_files = sf_9p_get64(in);
    info->f_ffree = info->f_favail = sf_9p_get64(in);
    info->f_fsid = (unsigned long)sf_9p_get64(in);
    info->f_namemax = sf_9p_get32(in);
}

unsigned sf_9p_get_changes(struct sf_9p_reader *in, struct stat *info)
{
    const uint32_t valid = sf_9p_get32(in);
    *info = (struct stat){.st_ctim.tv_nsec = UTIME_NOW};
    info->st_mode = sf_9p_get32(in);
    info->st_uid = sf_9p_get32(in);
    info->st_gid = sf_9p_get32(in);
    info->st_size = get_bounded(in, valid & SF_SET_SIZE, INT64_MAX);
    info->st_atim = get_time(in, valid & ATIME_GIVEN);
    info->st_mtim = get_time(in, valid & MTIME_GIVEN);
    return valid & ATTRIBUTE_BITS;
}

/* ---- Writing ---- */

struct sf_9p_writer sf_9p_begin(void *bytes, size_t capacity, uint8_t type, uint16_t tag)
{
    struct sf_9p_writer out = {.bytes = bytes, .capacity = capacity};
    sf_9p_put32(&out, 0);
    sf_9p_put8(&out, type);
    sf_9p_put16(&out, tag);
    return out;
}

int sf_9p_finish(struct sf_9p_writer *out, size_t trailing)
{
    if (out->failed || trailing > UINT32_MAX - out->used)
        return sf_fail(EMSGSIZE, "a 9P message does not fit in %zu bytes", out->capacity);
    sf_put_le32(out->bytes, (uint32_t)(out->used + trailing));
    return 0;
}

void sf_9p_put8(struct sf_9p_writer *out, uint8_t value)
{
    uint8_t *room = sf_9p_reserve(out, sizeof value);
    if (room)
        *room = value;
}

void sf_9p_put16(struct sf_9p_writer *out, uint16_t value)
{
    uint8_t *room = sf_9p_reserve(out, sizeof value);
    if (room)
        sf_put_le16(room, value);
}

void sf_9p_put32(struct sf_9p_writer *out, uint32_t value)
{
    uint8_t *room = sf_9p_reserve(out, sizeof value);
    if (room)
        sf_put_le32(room, value);
}

void sf_9p_put64(struct sf_9p_writer *out, uint64_t value)
{
    uint8_t *room = sf_9p_reserve(out, sizeof value);
    if (room)
        sf_put_le64(room, value);
}

void sf_9p_put_text(struct sf_9p_writer *out, const char *text, size_t length)
{
    out->failed |= length > UINT16_MAX;
    sf_9p_put16(out, (uint16_t)length);
    uint8_t *room = sf_9p_reserve(out, length);
    if (room)
        memcpy(room, text, length);
}

void sf_9p_put_string(struct sf_9p_writer *out, const char *text)
{
    sf_9p_put_text(out, text, strlen(text));
}

void sf_9p_put_qid(struct sf_9p_writer *out, struct sf_9p_qid qid)
{
    sf_9p_put8(out, qid.type);
    sf_9p_put32(out, qid.version);
    sf_9p_put64(out, qid.path);
}

bool sf_9p_put_entry(void *writer, const char *name, uint64_t inode, mode_t type, uint64_t next)
{
    struct sf_9p_writer *out = writer;
    const size_t length = strlen(name);
    if (ENTRY_SIZE_BUT_NAME + length > out->capacity - out->used)
        return false;
    sf_9p_put_qid(out, sf_9p_qid_of(inode, type));
    sf_9p_put64(out, next);
    sf_9p_put8(out, (uint8_t)IFTODT(type));
    sf_9p_put_text(out, name, length);
    return true;
}

void sf_9p_put_open_flags(struct sf_9p_writer *out, int flags)
{
    uint32_t wire = 0;
    for (size_t i = 0; i < SF_LENGTH(OPEN_FLAGS); i++)
        if (flags & OPEN_FLAGS[i].host)
            wire |= OPEN_FLAGS[i].wire;
    sf_9p_put32(out, wire);
}

static void put_time(struct sf_9p_writer *out, struct timespec time)
{
    sf_9p_put64(out, (uint64_t)time.tv_sec);
    sf_9p_put64(out, (uint64_t)time.tv_nsec);
}

static void put_device(struct sf_9p_writer *out, dev_t device)
{
    const uint64_t major_number = (uint32_t)major(device), minor_number = (uint32_t)minor(device);
    sf_9p_put64(out, (minor_number & 0xff) | (major_number & 0xfff) << 8 |
                         (minor_number & 0xffffff00) << 12 | (major_number & 0xfffff000) << 32);
}

void sf_9p_put_stat(struct sf_9p_writer *out, const struct stat *info)
{
    sf_9p_put64(out, SF_9P_GETATTR_BASIC);
    sf_9p_put_qid(out, sf_9p_qid_of(info->st_ino, info->st_mode));
    sf_9p_put32(out, info->st_mode);
    sf_9p_put32(out, info->st_uid);
    sf_9p_put32(out, info->st_gid);
    sf_9p_put64(out, info->st_nlink);
    put_device(out, info->st_rdev);
    sf_9p_put64(out, (uint64_t)info->st_size);
    sf_9p_put64(out, (uint64_t)info->st_blksize);
    sf_9p_put64(out, (uint64_t)info->st_blocks);
    put_time(out, info->st_atim);
    put_time(out, info->st_mtim);
    put_time(out, info->st_ctim);
    uint8_t *reserved = sf_9p_reserve(out, STAT_RESERVED_SIZE);
    if (reserved)
        memset(reserved, 0, STAT_RESERVED_SIZE);
}

void sf_9p_put_statfs(struct sf_9p_writer *out, const struct statvfs *info)
{
    sf_9p_put32(out, SF_9P_STATFS_MAGIC);
    sf_9p_put32(out, (uint32_t)(info->f_frsize ? info->f_frsize : info->f_bsize));
    sf_9p_put64(out, info->f_blocks);
    sf_9p_put64(out, info->f_bfree);
    sf_9p_put64(out, info->f_bavail);
    sf_9p_put64(out, info->f_files);
    sf_9p_put64(out, info->f_ffree);
    sf_9p_put64(out, info->f_fsid);
    sf_9p_put32(out, (uint32_t)info->f_namemax);
}

void sf_9p_put_changes(struct sf_9p_writer *out, const struct stat *info, unsigned which)
{
    const bool atime_given = which & SF_SET_ATIME && info->st_atim.tv_nsec != UTIME_NOW;
    const bool mtime_given = which & SF_SET_MTIME && info->st_mtim.tv_nsec != UTIME_NOW;
    const struct timespec none = {0};
    sf_9p_put32(out, which | (atime_given ? ATIME_GIVEN : 0U) | (mtime_given ? MTIME_GIVEN : 0U));
    sf_9p_put32(out, which & SF_SET_MODE ? info->st_mode : 0);
    sf_9p_put32(out, which & SF_SET_UID ? info->st_uid : 0);
    sf_9p_put32(out, which & SF_SET_GID ? info->st_gid : 0);
    sf_9p_put64(out, which & SF_SET_SIZE ? (uint64_t)info->st_size : 0);
    put_time(out, atime_given ? info->st_atim : none);
    put_time(out, mtime_given ? info->st_mtim : none);
}

/* ---- Either way ---- */

struct sf_9p_qid sf_9p_qid_of(uint64_t inode, mode_t mode)
{
    struct sf_9p_qid qid = {.type = SF_9P_QID_FILE, .path = inode};
    if (S_ISDIR(mode))
        qid.type = SF_9P_QID_DIR;
    if (S_ISLNK(mode))
        qid.type = SF_9P_QID_SYMLINK;
    return qid;
}

const char *sf_9p_type_name(uint8_t type)
{
    static const char *const names[] = {
        [SF_9P_TSTATFS] = "statfs",
        [SF_9P_TLOPEN] = "open",
        [SF_9P_TLCREATE] = "create",
        [SF_9P_TSYMLINK] = "symlink",
        [SF_9P_TMKNOD] = "mknod",
        [SF_9P_TRENAME] = "rename",
        [SF_9P_TREADLINK] = "readlink",
        [SF_9P_TGETATTR] = "getattr",
        [SF_9P_TSETATTR] = "setattr",
        [SF_9P_TXATTRWALK] = "xattrwalk",
        [SF_9P_TXATTRCREATE] = "xattrcreate",
        [SF_9P_TREADDIR] = "readdir",
        [SF_9P_TFSYNC] = "fsync",
        [SF_9P_TLOCK] = "lock",
        [SF_9P_TGETLOCK] = "getlock",
        [SF_9P_TLINK] = "link",
        [SF_9P_TMKDIR] = "mkdir",
        [SF_9P_TRENAMEAT] = "renameat",
        [SF_9P_TUNLINKAT] = "unlinkat",
        [SF_9P_TVERSION] = "version",
        [SF_9P_TAUTH] = "auth",
        [SF_9P_TATTACH] = "attach",
        [SF_9P_TFLUSH] = "flush",
        [SF_9P_TWALK] = "walk",
        [SF_9P_TREAD] = "read",
        [SF_9P_TWRITE] = "write",
        [SF_9P_TCLUNK] = "clunk",
        [SF_9P_TREMOVE] = "remove",
    };
    return type < SF_LENGTH(names) && names[type] ? names[type] : "unknown";
}
