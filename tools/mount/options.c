#include "tools/mount/options.h"

#include "base/error.h"
#include "base/number.h"
#include "base/util.h"
#include "disk/options.h"

#include <fnmatch.h>
#include <fuse3/fuse_opt.h>
#include <string.h>
#include <sys/mount.h>

/* The kernel cannot read a file's page in a smaller request. */
enum { MIN_READ = 4096 };

static const struct {
    const char *on;
    const char *off;
    unsigned long flag;
} FLAGS[] = {{"ro", "rw", MS_RDONLY},           {"nosuid", "suid", MS_NOSUID},
             {"nodev", "dev", MS_NODEV},        {"noexec", "exec", MS_NOEXEC},
             {"sync", "async", MS_SYNCHRONOUS}, {"dirsync", NULL, MS_DIRSYNC}};

/* Patterns of the fstab options that ask for nothing more than is done anyway. */
static const char *const ACCEPTED[] = {
    /* Reading never changes an access time, whichever of these is chosen. */
    "atime", "noatime", "diratime", "nodiratime", "relatime", "norelatime", "strictatime",
    "nostrictatime", "lazytime", "nolazytime",
    /* The defaults of Linux's ext4. */
    "acl", "user_xattr", "errors=remount-ro", "errors=continue", "data=ordered", "barrier",
    "barrier=1", "nodiscard", "iversion", "noiversion", "nomand", "silent", "loud",
    /* These are for mount(8) and systemd. */
    "defaults", "auto", "noauto", "user", "user=*", "users", "nouser", "owner", "group", "nofail",
    "_netdev", "comment=*", "[xX]-*"};

/* Patterns of ext4's options that would change how the volume behaves. */
static const char *const REFUSED[] = {"noacl",     "nouser_xattr", "errors=*", "data=*",
                                      "nobarrier", "barrier=*",    "discard",  "mand",
                                      "noload",    "norecovery"};

static bool matches(const char *word, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], word, 0) == 0)
            return true;
    return false;
}

static bool is_disk_option(const char *name, size_t length)
{
    for (const struct sf_option *option = sf_option_table; option->name; option++)
        if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
            return true;
    return false;
}

static void note_flag(const char *word, struct mount_settings *settings)
{
    for (size_t i = 0; i < SF_LENGTH(FLAGS); i++) {
        const unsigned long flag = FLAGS[i].flag;
        if (strcmp(word, FLAGS[i].on) == 0) {
            settings->flags_on |= flag;
            settings->flags_off &= ~flag;
        } else if (FLAGS[i].off && strcmp(word, FLAGS[i].off) == 0) {
            settings->flags_off |= flag;
            settings->flags_on &= ~flag;
        }
    }
}

static int take_max_read(const char *value, struct mount_settings *settings)
{
    uint64_t bytes;
    if (sf_parse_number(value, INT32_MAX, &bytes) || bytes < MIN_READ)
        return sf_fail(EINVAL, "max_read takes a number of bytes from %d to %d, not '%s'", MIN_READ,
                       INT32_MAX, value);
    settings->max_read = (uint32_t)bytes;
    return 0;
}

/* As for Linux's ext4, 0 asks for the default. */
static int take_commit(const char *value, struct sf_options *disk)
{
    enum { MAX_SECONDS = 24 * 60 * 60, MS_PER_SECOND = 1000 };
    uint64_t seconds;
    if (sf_parse_number(value, MAX_SECONDS, &seconds))
        return sf_fail(EINVAL, "commit takes a number of seconds up to %d, not '%s'", MAX_SECONDS,
                       value);
    disk->write_behind_ms = seconds ? seconds * MS_PER_SECOND : SF_UNSET;
    return 0;
}

static int take_option(char *word, struct sf_options *disk, struct mount_settings *settings)
{
    static const char MAX_READ[] = "max_read=";
    static const char COMMIT[] = "commit=";
    if (matches(word, ACCEPTED, SF_LENGTH(ACCEPTED)))
        return 0;
    if (matches(word, REFUSED, SF_LENGTH(REFUSED)))
        return sf_fail(ENOTSUP, "'%s' is not supported", word);
    if (strcmp(word, "remount") == 0) {
        settings->remount = true;
        return 0;
    }
    if (strncmp(word, COMMIT, sizeof COMMIT - 1) == 0)
        return take_commit(word + sizeof COMMIT - 1, disk);
    /* "sync" is both a disk option and a mount flag. */
    if (strcmp(word, "sync") == 0) {
        disk->sync = true;
    } else if (is_disk_option(word, strcspn(word, "="))) {
        const char *name = strsep(&word, "=");
        return sf_options_set(disk, name, word);
    }

    note_flag(word, settings);
    const bool is_max_read = strncmp(word, MAX_READ, sizeof MAX_READ - 1) == 0;
    const int err = is_max_read ? take_max_read(word + sizeof MAX_READ - 1, settings) : 0;
    if (err)
        return err;
    return fuse_opt_add_opt(&settings->fuse_options, word) ? sf_fail_plain(ENOMEM) : 0;
}

int mount_parse_options(char *list, struct sf_options *disk, struct mount_settings *settings)
{
    int err = 0;
    for (char *word; !err && (word = strsep(&list, ","));)
        err = word[0] ? take_option(word, disk, settings) : 0;
    return err;
}
