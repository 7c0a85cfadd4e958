/* The formats that live on a disk. A new one needs only its line here. */
#include "volume/formats.h"

#include "base/error.h"
#include "formats/ext/ext.h"
#include "formats/fs1920/fs1920.h"
#include "formats/messages/messages.h"

#include <string.h>
#include <strings.h>

/* Longest mark first, as rubbish or damage is likelier to make a short one. */
const struct sf_format *const sf_formats[] = {
    &sf_format_messages, &sf_format_fs1920, &sf_format_simplefs, &sf_format_simplefs6,
    &sf_format_ext2,     &sf_format_ext3,   &sf_format_ext4,     NULL,
};

int sf_format_named(const char *name, const struct sf_format **format)
{
    char names[128] = "";
    for (const struct sf_format *const *known = sf_formats; *known; known++) {
        *format = *known;
        if (!strcasecmp((*known)->name, name))
            return 0;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", (*known)->name);
    }
    return sf_fail(EINVAL, "unknown format '%s'; choose from %s", name, names);
}

int sf_format(struct sf_disk *disk, const char *format, const char *const *args)
{
    const struct sf_format *named = NULL;
    const int err = sf_format_named(format, &named);
    return err ? err : sf_format_as(disk, named, args);
}

static const struct sf_format *first_that_salvages(void)
{
    const struct sf_format *const *format = sf_formats;
    while (*format && !((*format)->traits & SF_TRAIT_SALVAGES))
        format++;
    return *format;
}

/* A name may narrow the choice among variants, but never overrules another format's mark. */
static int check_name_fits(struct sf_disk *disk, const struct sf_format *named,
                           struct sf_choice *choice)
{
    const struct sf_format *found = choice->format;
    choice->name = named->name;
    if (named == found || (named->variants && named->variants == found->variants))
        return 0;
    const struct sf_format *const alone[] = {named, NULL};
    const int err = sf_recognise(disk, alone, &choice->format, &choice->block_size);
    if (err == -EMEDIUMTYPE && choice->recognised)
        return sf_fail(EMEDIUMTYPE, "the disk holds %s, not %s", found->name, named->name);
    /* Of formats that share their code, the first to recognise a disk names it best. */
    if (!err && named->mount == found->mount)
        choice->format = found;
    return err;
}

int sf_choose_format(struct sf_disk *disk, const char *name, struct sf_choice *choice)
{
    const struct sf_format *named = NULL;
    *choice = (struct sf_choice){.block_size = SF_BLOCK_SIZE};
    int err = name ? sf_format_named(name, &named) : 0;
    if (err)
        return err;
    err = sf_recognise(disk, sf_formats, &choice->format, &choice->block_size);
    choice->recognised = !err;
    if (err == -EMEDIUMTYPE)
        choice->format = first_that_salvages();
    if (!choice->format)
        return err;
    return named ? check_name_fits(disk, named, choice) : 0;
}

int sf_identify(struct sf_disk *disk, const char **format)
{
    const struct sf_volume *volume = sf_volume_on(disk);
    const struct sf_format *found = volume ? volume->fs->format : NULL;
    const int err = found ? 0 : sf_recognise(disk, sf_formats, &found, NULL);
    if (err)
        return err;
    *format = found->name;
    return !volume && found->variants ? found->variants->identify(disk, format) : 0;
}

/* The course's programs refuse a damaged disk, and so we do in their style. */
static bool may_salvage(const struct sf_disk *disk, const struct sf_format *format)
{
    return format->variants && format->variants->salvage && sf_disk_is_read_only(disk) &&
           !sf_disk_options(disk)->mooshak;
}

static int mount_chosen(struct sf_disk *disk, const struct sf_choice *choice, struct sf_fs **fs)
{
    const struct sf_format *format = choice->format;
    int err = -EMEDIUMTYPE;
    if (choice->recognised)
        err = format->variants ? format->variants->mount(disk, choice->name, fs)
                               : format->mount(disk, fs);
    if ((err == -EUCLEAN || !choice->recognised) && may_salvage(disk, format))
        err = format->variants->salvage(disk, choice->name, fs);
    return err == -EMEDIUMTYPE && !choice->recognised ? sf_fail_unformatted() : err;
}

int sf_mount_as(struct sf_disk *disk, const char *format, struct sf_volume **volume)
{
    struct sf_choice choice;
    struct sf_fs *fs = NULL;
    int err = sf_check_mountable(disk);
    if (!err)
        err = sf_choose_format(disk, format, &choice);
    if (err)
        return err;
    err = mount_chosen(disk, &choice, &fs);
    return sf_end_mount(disk, choice.format, err, fs, volume);
}

int sf_mount(struct sf_disk *disk, struct sf_volume **volume)
{
    return sf_mount_as(disk, NULL, volume);
}
