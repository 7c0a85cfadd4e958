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

/* Gives the first of `formats` that recognises the disk. `block_size` may be NULL. */
int sf_recognise(struct sf_disk *disk, const struct sf_format *const *formats,
                 const struct sf_format **format, uint32_t *block_size);

/* EMEDIUMTYPE, with its sentence. */
int sf_fail_unformatted(void);

/* Each gives 0, or EBUSY with a sentence that suits the caller. */
int sf_check_unmounted(const struct sf_disk *disk);
int sf_check_mountable(const struct sf_disk *disk);

int sf_format_as(struct sf_disk *disk, const struct sf_format *format, const char *const *args);

/* Unlike sf_mount, this refuses a damaged disk even if it is read-only. */
int sf_mount_among(struct sf_disk *disk, const struct sf_format *const *formats,
                   struct sf_volume **volume);

/* Follows a format's `mount`, which returned `err`: makes the volume, or tidies up. */
int sf_end_mount(struct sf_disk *disk, const struct sf_format *format, int err, struct sf_fs *fs,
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
