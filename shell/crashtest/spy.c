#include "shell/crashtest/spy.h"

#include "base/error.h"
#include "volume/volume.h"

#include <stdlib.h>

static struct spy *spy_of(const struct sf_fs *fs)
{
    const union {
        const struct sf_format *table;
        struct spy *spy;
    } first_member = {fs->format};
    return first_member.spy;
}

struct changed_file *spy_find(const struct spy *spy, sf_node node)
{
    struct changed_file *file = spy->changed;
    while (file && file->node != node)
        file = file->next;
    return file;
}

static int note_change(struct spy *spy, sf_node node, bool created)
{
    struct changed_file *file = spy_find(spy, node);
    if (!file) {
        file = malloc(sizeof *file);
        if (!file)
            return sf_fail_plain(ENOMEM);
        *file = (struct changed_file){.next = spy->changed, .node = node};
        spy->changed = file;
    }
    file->created |= created;
    file->closed = false;
    return 0;
}

void spy_forget(struct spy *spy, bool only_closed)
{
    for (struct changed_file **link = &spy->changed; *link;) {
        struct changed_file *file = *link;
        if (file->closed || !only_closed) {
            *link = file->next;
            free(file);
        } else {
            link = &file->next;
        }
    }
}

static int spy_write(struct sf_fs *fs, sf_node node, void *handle, const void *data, size_t length,
                     uint64_t offset, size_t *written)
{
    *written = 0;
    const int err = note_change(spy_of(fs), node, false);
    return err ? err : spy_of(fs)->real->write(fs, node, handle, data, length, offset, written);
}

static int spy_setattr(struct sf_fs *fs, sf_node node, const struct stat *info, unsigned which)
{
    const int err = note_change(spy_of(fs), node, false);
    return err ? err : spy_of(fs)->real->setattr(fs, node, info, which);
}

static int spy_mknod(struct sf_fs *fs, sf_node directory, const char *name, const struct stat *info,
                     const char *target, sf_node *node)
{
    const int err = spy_of(fs)->real->mknod(fs, directory, name, info, target, node);
    return err ? err : note_change(spy_of(fs), *node, true);
}

static int spy_flush(struct sf_fs *fs, sf_node node, void *handle, bool durable)
{
    const int err = spy_of(fs)->real->flush(fs, node, handle, durable);
    struct changed_file *file = spy_find(spy_of(fs), node);
    if (file && !err)
        file->closed = true;
    return err;
}

void spy_watch(struct spy *spy, const struct sf_volume *volume)
{
    const struct sf_format *format = volume ? volume->fs->format : &spy->table;
    if (format == &spy->table || !format->write || !format->setattr || !format->flush)
        return;
    spy->real = format;
    spy->table = *format;
    spy->table.write = spy_write;
    spy->table.setattr = spy_setattr;
    spy->table.flush = spy_flush;
    if (format->traits & SF_TRAIT_JOURNALLED) /* elsewhere a new file is whole at once */
        spy->table.mknod = spy_mknod;
    volume->fs->format = &spy->table;
}
