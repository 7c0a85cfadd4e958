#include "mkfs/populate.h"

#include "container/container.h"
#include "volume/acl.h"

#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

enum { MAX_MAJOR = 0xfff, MAX_MINOR = 0xfffff };

static struct new_file *file_of(const struct sf_populator *populator, uint32_t file)
{
    return tree_file(&populator->volume->tree, file);
}

/* ---- Extended attributes ---- */

/* The rules are those of Linux. An ACL is made to agree with the mode, as chmod does. */
static int pack_acl(struct sf_populator *populator, mode_t mode, const struct sf_xattr *xattr)
{
    struct sf_acl acl;
    const bool is_default = strcmp(xattr->name, SF_ACL_DEFAULT) == 0;
    const int err = sf_acl_parse(&acl, xattr->value, xattr->size);
    if (err || !acl.count)
        return err;
    if (S_ISLNK(mode))
        return sf_fail(ENOTSUP, "a symbolic link has no ACL");
    if (is_default && !S_ISDIR(mode))
        return sf_fail(ENOTSUP, "only a directory has a default ACL");
    if (!sf_acl_is_valid(&acl))
        return sf_fail(EINVAL, "the ACL's entries are missing, repeated or out of order");
    if (!is_default && !sf_acl_is_extended(&acl))
        return 0;
    if (!is_default)
        sf_acl_set_mode(&acl, mode);
    return sf_ext_pack_attribute(&populator->attributes, xattr->name, acl.bytes, xattr->size);
}

static int pack_xattr(struct sf_populator *populator, mode_t mode, const struct sf_xattr *xattr)
{
    static const char USER[] = "user.";
    if (!(populator->volume->recipe.compatible & COMPATIBLE_ATTRIBUTES))
        return sf_fail(ENOTSUP, "the volume lacks the feature ext_attr");
    if (strcmp(xattr->name, SF_ACL_ACCESS) == 0 || strcmp(xattr->name, SF_ACL_DEFAULT) == 0)
        return pack_acl(populator, mode, xattr);
    if (strncmp(xattr->name, USER, sizeof USER - 1) == 0 && !S_ISREG(mode) && !S_ISDIR(mode))
        return sf_fail(ENOTSUP, "only files and directories have user attributes");
    return sf_ext_pack_attribute(&populator->attributes, xattr->name, xattr->value, xattr->size);
}

static int set_xattrs(struct sf_populator *populator, uint32_t file, const struct sf_entry *entry)
{
    const mode_t mode = file_of(populator, file)->mode;
    int err = 0;
    populator->attributes.count = 0;
    for (const struct sf_xattr *each = populator->rules.drops_attributes ? NULL : entry->xattrs;
         each && !err; each = each->next) {
        err = pack_xattr(populator, mode, each);
        if (err == -ENOTSUP || err == -EINVAL)
            err = sf_copy_skip(populator->store->copy, entry->path, "skipped the attribute %s: %s",
                               each->name, sf_error(err));
        else if (err)
            err = sf_fail(-err, "the attribute %s: %s", each->name, sf_error(err));
    }
    struct new_volume *volume = populator->volume;
    return err ? err
               : sf_ext_keep_attributes(&volume->tree, &volume->plan.shape, file,
                                        &populator->attributes);
}

/* A device table has changed the mode, which an access ACL mirrors. */
static int renew_acl(struct sf_populator *populator, uint32_t file)
{
    struct new_volume *volume = populator->volume;
    struct new_attribute each = {0};
    int err = 0;
    populator->attributes.count = 0;
    while (!err && sf_ext_next_attribute(&volume->tree, file, &each)) {
        struct sf_acl acl;
        if (strcmp(each.name, SF_ACL_ACCESS) == 0 && !sf_acl_parse(&acl, each.value, each.size)) {
            sf_acl_set_mode(&acl, file_of(populator, file)->mode);
            err = sf_ext_pack_attribute(&populator->attributes, each.name, acl.bytes, each.size);
        } else {
            err = sf_ext_pack_attribute(&populator->attributes, each.name, each.value, each.size);
        }
    }
    return err ? err
               : sf_ext_keep_attributes(&volume->tree, &volume->plan.shape, file,
                                        &populator->attributes);
}

/* ---- Modes, owners and times ---- */

static void set_owner(const struct sf_layer_rules *rules, struct new_file *file,
                      const struct stat *info)
{
    file->uid = rules->has_owner ? rules->uid : info->st_uid;
    file->gid = rules->has_owner ? rules->gid : info->st_gid;
}

static void set_times(const struct new_volume *volume, struct new_file *file,
                      const struct stat *info)
{
    struct timespec mtime = info->st_mtim, atime = info->st_atim;
    if (volume->is_reproducible) {
        if (mtime.tv_nsec != UTIME_OMIT && mtime.tv_sec >= volume->tree.now.tv_sec)
            mtime = volume->tree.now;
        atime = mtime; /* merely reading a tree changes these */
    }
    if (mtime.tv_nsec != UTIME_OMIT) {
        file->mtime = mtime.tv_sec;
        file->mtime_ns = (uint32_t)mtime.tv_nsec;
    }
    if (atime.tv_nsec != UTIME_OMIT) {
        file->atime = atime.tv_sec;
        file->atime_ns = (uint32_t)atime.tv_nsec;
    }
}

static int set_metadata(struct sf_populator *populator, uint32_t number,
                        const struct sf_entry *entry)
{
    struct new_file *file = file_of(populator, number);
    const bool is_kept = number == ROOT_FILE && populator->rules.keeps_root;
    if (!is_kept)
        file->mode = (uint16_t)(S_ISLNK(file->mode) ? S_IFLNK | ACCESSPERMS : entry->info.st_mode);
    if (!is_kept || populator->rules.has_owner)
        set_owner(&populator->rules, file, &entry->info);
    set_times(populator->volume, file, &entry->info);
    return entry->amends ? renew_acl(populator, number) : set_xattrs(populator, number, entry);
}

/* ---- What a file holds ---- */

static int set_contents(struct sf_populator *populator, uint32_t file, const struct sf_entry *entry)
{
    struct sf_contents_store *store = populator->store;
    const int err = sf_ext_volume_check_size(populator->volume, (uint64_t)entry->info.st_size);
    return err ? err : sf_contents_add(store, file, entry);
}

static int set_target(struct sf_populator *populator, uint32_t number, const char *target)
{
    struct new_file *file = file_of(populator, number);
    file->size = target ? strlen(target) : 0;
    if (!file->size)
        return sf_fail(ENOENT, "a symlink needs a target");
    if (file->size >= populator->store->block_size)
        return sf_fail(ENAMETOOLONG, "a symlink's target must be shorter than a block of %u bytes",
                       populator->store->block_size);
    return sf_ext_dictionary_add(&populator->volume->tree.values, 0, target, file->size,
                                 &file->target);
}

static int set_device(struct new_file *file, dev_t device)
{
    file->device.major = (uint32_t)major(device);
    file->device.minor = (uint32_t)minor(device);
    if (file->device.major > MAX_MAJOR || file->device.minor > MAX_MINOR)
        return sf_fail(EINVAL, "a device's numbers are at most %d and %d", MAX_MAJOR, MAX_MINOR);
    return 0;
}

static int add_file(struct sf_populator *populator, const struct sf_entry *entry, uint32_t *file)
{
    const mode_t mode = entry->info.st_mode;
    int err = sf_ext_tree_add_file(&populator->volume->tree, mode, file);
    if (!err)
        err = set_metadata(populator, *file, entry);
    if (err || S_ISDIR(mode) || S_ISFIFO(mode) || S_ISSOCK(mode))
        return err;
    if (S_ISREG(mode))
        return set_contents(populator, *file, entry);
    if (S_ISLNK(mode))
        return set_target(populator, *file, entry->target);
    if (S_ISCHR(mode) || S_ISBLK(mode))
        return set_device(file_of(populator, *file), entry->info.st_rdev);
    return sf_fail(EINVAL, "it is of no known type");
}

/* ---- Names ---- */

/* Whether the file that has the name stays, and only takes the entry's metadata. */
static bool may_keep(const struct sf_entry *entry, const struct new_file *old)
{
    const struct stat *info = &entry->info;
    if ((old->mode & S_IFMT) != (info->st_mode & S_IFMT))
        return false;
    if (entry->amends && (S_ISCHR(old->mode) || S_ISBLK(old->mode)))
        return makedev(old->device.major, old->device.minor) == info->st_rdev;
    return entry->amends || S_ISDIR(old->mode);
}

/* A mistake in an archive or a device table must not cost a file. */
static int check_replaceable(const struct sf_populator *populator, const struct sf_entry *entry,
                             const struct sf_place *place)
{
    if (place->file == NO_FILE || populator->rules.is_of_container)
        return 0;
    const struct new_tree *tree = populator->layers.tree;
    const struct new_file *old = tree_file(tree, place->file);
    if (entry->amends && (old->size || S_ISDIR(old->mode) || S_ISLNK(entry->info.st_mode)))
        return sf_fail(EEXIST, "a file of another type has this name already");
    if (S_ISDIR(old->mode) && old->directory.first_name != NO_WORD &&
        tree->names.items[place->name].layer == populator->layers.current)
        return sf_fail(ENOTEMPTY, "a directory that is not empty has this name already");
    return 0;
}

/* Laying sbin/init over a system whose /sbin is a symlink must not cost it that symlink. */
static bool goes_through(const struct sf_populator *populator, const struct sf_entry *entry,
                         const struct sf_place *place)
{
    const struct sf_layers *layers = &populator->layers;
    return S_ISDIR(entry->info.st_mode) && !populator->rules.is_of_container &&
           place->file != NO_FILE && S_ISLNK(file_of(populator, place->file)->mode) &&
           layers->tree->names.items[place->name].layer != layers->current &&
           sf_layers_leads_to_directory(layers, entry->path);
}

static int put_file(struct sf_populator *populator, const struct sf_entry *entry)
{
    struct sf_place place;
    int err = sf_layers_locate(&populator->layers, entry->path, true, &place);
    if (err || goes_through(populator, entry, &place))
        return err;
    uint32_t file = place.file;
    if (file != NO_FILE && may_keep(entry, file_of(populator, file))) {
        err = set_metadata(populator, file, entry);
    } else {
        if (file == NO_FILE && entry->amends && S_ISLNK(entry->info.st_mode))
            return sf_fail_plain(ENOENT); /* a device table has no target to give */
        err = check_replaceable(populator, entry, &place);
        if (!err)
            err = add_file(populator, entry, &file);
    }
    return err ? err : sf_layers_link(&populator->layers, &place, file);
}

static int put_hard_link(struct sf_populator *populator, const struct sf_entry *entry)
{
    struct sf_place place, existing = {.file = ROOT_FILE};
    int err = sf_layers_locate(&populator->layers, entry->path, true, &place);
    if (!err && entry->same_as[0])
        err = sf_layers_locate(&populator->layers, entry->same_as, false, &existing);
    if (err)
        return err;
    if (existing.file == NO_FILE && populator->rules.is_of_container)
        return sf_fail(ENOENT, "it is a hard link to %s, which is not there", entry->same_as);
    if (existing.file == NO_FILE)
        return sf_copy_skip(populator->store->copy, entry->path,
                            "skipped: it is a hard link to %s, which is not there", entry->same_as);
    const mode_t mode = file_of(populator, existing.file)->mode;
    if (S_ISDIR(mode))
        return sf_fail(EPERM, "it is a hard link to a directory");
    err = check_replaceable(populator, entry, &place);
    if (!err && entry->contents && S_ISREG(mode))
        err = set_contents(populator, existing.file, entry);
    return err ? err : sf_layers_link(&populator->layers, &place, existing.file);
}

static int put(struct sf_sink *sink, const struct sf_entry *entry)
{
    struct sf_populator *populator = (struct sf_populator *)sink;
    const int err = sf_copy_progress(populator->store->copy, entry->path, 0);
    if (err)
        return err;
    if (!populator->rules.is_of_container)
        sf_container_note_signs(entry, &populator->signs);
    else if (sf_layers_is_whiteout(entry->path))
        return sf_layers_white_out(&populator->layers, entry->path);

    if (entry->path[0])
        return entry->same_as ? put_hard_link(populator, entry) : put_file(populator, entry);
    if (entry->same_as || !S_ISDIR(entry->info.st_mode))
        return sf_fail(ENOTDIR, "the top of the tree must be a directory");
    return set_metadata(populator, ROOT_FILE, entry);
}

void sf_populator_init(struct sf_populator *populator, struct new_volume *volume,
                       struct sf_contents_store *store)
{
    *populator = (struct sf_populator){
        .sink = {.put = put}, .volume = volume, .store = store, .layers = {&volume->tree, 0}};
}

void sf_populator_free(struct sf_populator *populator)
{
    free(populator->attributes.items);
}

void sf_populator_begin_layer(struct sf_populator *populator, const struct sf_layer_rules *rules)
{
    populator->layers.current++;
    populator->rules = *rules;
    populator->signs = 0;
}
