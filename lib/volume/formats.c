/* The formats that live on a disk. A new one needs only its line here. */
#include "base/error.h"
#include "formats/ext/ext.h"
#include "formats/fs1920/fs1920.h"
#include "volume/volume.h"
#ifdef HAVE_URCU
#include "formats/messages/messages.h"
#endif

#include <string.h>
#include <strings.h>

/* Longest mark first, as rubbish or damage is likelier to make a short one. */
const struct sf_format *const sf_formats[] = {
#ifdef HAVE_URCU
    &sf_format_messages,
#endif
    &sf_format_fs1920,   &sf_format_simplefs, &sf_format_ext2, NULL,
};

int sf_format(struct sf_disk *disk, const char *format, const char *const *args)
{
    char names[128] = "";
    for (const struct sf_format *const *known = sf_formats; *known; known++) {
        if (!strcasecmp((*known)->name, format))
            return sf_format_as(disk, *known, args);
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", (*known)->name);
    }
    return sf_fail(EINVAL, "unknown format '%s'; choose from %s", format, names);
}

int sf_mount(struct sf_disk *disk, struct sf_volume **volume)
{
    return sf_mount_among(disk, sf_formats, volume);
}
