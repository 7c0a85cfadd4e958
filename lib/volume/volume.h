/* A mounted format, and its tie to the disk below. */
#ifndef SF_VOLUME_VOLUME_H
#define SF_VOLUME_VOLUME_H

#include "disk/disk.h"
#include "formats/format.h"

#include <stdatomic.h>

struct sf_volume {
    struct sf_disk_tenant tenant;
    struct sf_fs *fs;
    atomic_uint users; /* open contexts and files; unmounting needs none */
    /* What the named-file calls share, made on their first use. */
    _Atomic(struct sf_names *) names;
    void (*free_names)(struct sf_names *names);
};

/* Every format that lives on a disk, ended by NULL. Naming this table links
 * them all, which is why the calls below take a list. */
extern const struct sf_format *const sf_formats[];

/* Finds which of `formats` the disk holds. `block_size` may be NULL. */
int sf_recognise(struct sf_disk *disk, const struct sf_format *const *formats,
                 const struct sf_format **format, uint32_t *block_size);

/* 0, or EBUSY with its sentence. */
int sf_check_unmounted(const struct sf_disk *disk);

int sf_format_as(struct sf_disk *disk, const struct sf_format *format, const char *const *args);
int sf_mount_among(struct sf_disk *disk, const struct sf_format *const *formats,
                   struct sf_volume **volume);

/* Makes a volume of a mounted format, which it owns even if it fails. */
int sf_volume_adopt(struct sf_fs *fs, struct sf_volume **volume);

/* Unmounts whatever fails and whoever uses it, and returns the first error. */
int sf_volume_abandon(struct sf_volume *volume);

/* Writes all that is pending; sf_sync is this with `durable`. */
int sf_volume_flush(struct sf_volume *volume, bool durable);

/* The volume that is mounted on a disk, or NULL. */
static inline struct sf_volume *sf_volume_on(const struct sf_disk *disk)
{
    return (struct sf_volume *)sf_disk_tenant(disk);
}

#endif
