#include "tools/mount/remount.h"

#include "base/error.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <unistd.h>

/* statvfs gives these with the same values as mount(2) takes. */
enum { KEPT_FLAGS = ST_RDONLY | ST_NOSUID | ST_NODEV | ST_NOEXEC | ST_SYNCHRONOUS };

static int change_flags(const char *directory, unsigned long flags)
{
    if (mount(NULL, directory, NULL, MS_REMOUNT | flags, NULL) == 0)
        return 0;
    if (errno == EPERM)
        return sf_fail(EPERM, "only root may remount; unmount it and mount it again instead");
    if (errno == EBUSY)
        return sf_fail(EBUSY, "a file is open for writing, or removed but still open");
    if (errno == EINVAL)
        return sf_fail(EINVAL, "it is not a mount point");
    return sf_fail_system("mount");
}

static int remount_opened(int fd, const struct mount_settings *settings)
{
    const int writable = ioctl(fd, MOUNT_IOCTL_IS_WRITABLE);
    if (writable < 0)
        return sf_fail(EINVAL, "sf-mount serves no image there");
    struct statvfs old;
    if (fstatvfs(fd, &old) != 0)
        return sf_fail_system("statvfs");
    const unsigned long flags =
        ((old.f_flag & KEPT_FLAGS) | settings->flags_on) & ~settings->flags_off;
    /* The serving process would not hear of the change. */
    if ((flags ^ old.f_flag) & MS_SYNCHRONOUS)
        return sf_fail(ENOTSUP, "'sync' cannot change; unmount it and mount it again");
    if (!(flags & MS_RDONLY) && !writable)
        return sf_fail(EROFS, "the image was opened read-only; unmount it and mount it again");
    const int err = change_flags(settings->directory, flags);
    if (err)
        return err;
    return ioctl(fd, MOUNT_IOCTL_SYNC) == 0 ? 0 : sf_fail_system("writing the image");
}

int mount_remount(const struct mount_settings *settings)
{
    const int fd = open(settings->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return sf_fail_system("cannot remount %s", settings->directory);
    const int err = remount_opened(fd, settings);
    close(fd);
    return err ? sf_fail(-err, "cannot remount %s: %s", settings->directory, sf_error(err)) : 0;
}
