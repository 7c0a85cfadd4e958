/* messages.h, as a thin layer over the active disk or an attached mount point.
 *
 * Mounting and unmounting hold the gate alone. Writers share it. Readers pass
 * it untouched, under RCU, except while it is being shut. */
#include "messages.h"

#include "base/error.h"
#include "base/thread.h"
#include "course/active.h"
#include "formats/messages/control.h"
#include "formats/messages/messages.h"
#include "formats/messages/rcu.h"
#include "volume/volume.h"

#include <pthread.h>
#include <unistd.h>

_Static_assert(MESSAGE_MAX_SIZE == SF_MESSAGE_MAX, "the two headers agree");

/* A whole cache line, so that writers do not disturb what readers look at. */
static _Alignas(SF_CACHE_LINE) union {
    pthread_rwlock_t lock;
    char line[SF_CACHE_LINE];
} gate = {PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
static atomic_bool gate_is_shut;
static atomic_bool rcu_is_loaded; /* until then, readers take the gate too */
static int mount_point = -1;
static _Thread_local int last_failure;

static int with_errno(int result)
{
    if (result >= 0)
        return result;
    last_failure = result;
    errno = -result;
    return -1;
}

const char *messages_error(void)
{
    return sf_error(last_failure);
}

/* NULL unless a store is mounted on the active disk. */
static struct sf_volume *mounted_store(void)
{
    const struct sf_disk *disk = sf_active_disk();
    struct sf_volume *volume = disk ? sf_volume_on(disk) : NULL;
    return volume && volume->fs->format == &sf_format_messages ? volume : NULL;
}

/* Runs `change` with no other call under way. The gate is held, and is let go. */
static int change_alone(int (*change)(const char *directory), const char *directory)
{
    gate_is_shut = true;
    rcu_is_loaded = sf_rcu_load() == 0;
    if (rcu_is_loaded)
        sf_rcu_wait_for_readers();
    const int err = change(directory);
    gate_is_shut = false;
    pthread_rwlock_unlock(&gate.lock);
    return with_errno(err);
}

static int check_unattached(void)
{
    return mount_point < 0
               ? 0
               : sf_fail(EBUSY, "a mount point is attached; call messages_unmount first");
}

static int check_disk(void)
{
    return sf_active_disk() ? check_unattached() : sf_fail(ENODEV, "no disk is open");
}

static int format_disk(const char *directory)
{
    (void)directory;
    static const char *const NO_ARGS[] = {NULL};
    const int err = check_disk();
    return err ? err : sf_format_as(sf_active_disk(), &sf_format_messages, NO_ARGS);
}

static int mount_disk(const char *directory)
{
    (void)directory;
    static const struct sf_format *const FORMATS[] = {&sf_format_messages, NULL};
    struct sf_volume *volume;
    const int err = check_disk();
    return err ? err : sf_mount_among(sf_active_disk(), FORMATS, &volume);
}

static int attach(const char *directory)
{
    if (mounted_store())
        return sf_fail(EBUSY, "a store is mounted; call messages_unmount first");
    const int err = check_unattached();
    const int fd = err ? err : sf_mount_point_open(directory);
    if (fd < 0)
        return fd;
    mount_point = fd;
    return 0;
}

static int unmount_or_detach(const char *directory)
{
    (void)directory;
    if (mount_point < 0)
        return mounted_store() ? sf_unmount(mounted_store())
                               : sf_fail(ENODEV, "no message store is mounted");
    close(mount_point);
    mount_point = -1;
    return 0;
}

int messages_format(void)
{
    pthread_rwlock_wrlock(&gate.lock);
    return change_alone(format_disk, NULL);
}

int messages_mount(void)
{
    pthread_rwlock_wrlock(&gate.lock);
    return change_alone(mount_disk, NULL);
}

int messages_attach(const char *directory)
{
    pthread_rwlock_wrlock(&gate.lock);
    return change_alone(attach, directory);
}

int messages_unmount(void)
{
    if (pthread_rwlock_trywrlock(&gate.lock) != 0)
        return with_errno(sf_fail(EBUSY, "another thread is using the message store"));
    return change_alone(unmount_or_detach, NULL);
}

int put_data(const char *source, size_t size)
{
    pthread_rwlock_rdlock(&gate.lock);
    const int offset = mount_point >= 0 ? sf_mount_point_put(mount_point, source, size)
                                        : sf_message_put(mounted_store(), source, size);
    pthread_rwlock_unlock(&gate.lock);
    return with_errno(offset);
}

int invalidate_data(int offset)
{
    pthread_rwlock_rdlock(&gate.lock);
    const int err = mount_point >= 0 ? sf_mount_point_invalidate(mount_point, offset)
                                     : sf_message_invalidate(mounted_store(), offset);
    pthread_rwlock_unlock(&gate.lock);
    return with_errno(err);
}

static int get(int offset, char *destination, size_t size)
{
    return mount_point >= 0 ? sf_mount_point_get(mount_point, offset, destination, size)
                            : sf_message_get(mounted_store(), offset, destination, size);
}

int get_data(int offset, char *destination, size_t size)
{
    bool must_wait = true;
    int count = 0;
    if (rcu_is_loaded) {
        sf_rcu_begin_read();
        must_wait = gate_is_shut;
        count = must_wait ? 0 : get(offset, destination, size);
        sf_rcu_end_read();
    }
    if (must_wait) {
        pthread_rwlock_rdlock(&gate.lock);
        count = get(offset, destination, size);
        pthread_rwlock_unlock(&gate.lock);
    }
    return with_errno(count);
}
