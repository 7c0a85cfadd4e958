#include "mkfs/layers.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SYMLINKS = 255, PARENT_MODE = S_IFDIR | 0755 };

static const char WHITEOUT[] = ".wh.";
static const char OPAQUE[] = ".wh..wh..opq";

static struct sf_place look_up(const struct new_tree *tree, uint32_t directory, const char *text,
                               size_t length)
{
    const uint32_t name =
        directory == NO_FILE ? NO_WORD : sf_ext_tree_find(tree, directory, text, length);
    return (struct sf_place){directory, text, length, name,
                             name == NO_WORD ? NO_FILE : tree->names.items[name].file};
}

int sf_layers_link(const struct sf_layers *layers, const struct sf_place *place, uint32_t file)
{
    struct new_tree *tree = layers->tree;
    uint32_t name;
    const int err =
        sf_ext_tree_link(tree, place->directory, place->text, place->length, file, &name);
    /* The directories above belong to this layer too, so its whiteouts spare them. */
    while (!err && name != NO_WORD && tree->names.items[name].layer != layers->current) {
        tree->names.items[name].layer = layers->current;
        name = tree_file(tree, tree_directory_of(tree, name))->directory.own_name;
    }
    return err;
}

/* ---- Following paths ---- */

struct walk {
    const struct sf_layers *layers;
    bool makes;
    unsigned symlinks;
    uint32_t directory; /* where it has got to, or NO_FILE once a name was missing */
};

static size_t name_length(const char *text, const char *end)
{
    const char *slash = memchr(text, '/', (size_t)(end - text));
    return (size_t)((slash ? slash : end) - text);
}

/* How far down a name leads: -1 for "..", 0 for "." and the empty one, else 1. */
static int step_of(const char *text, size_t length)
{
    if (length > 2 || memcmp(text, "..", length) != 0)
        return 1;
    return length == 2 ? -1 : 0;
}

/* A name that is missing does no harm if a ".." takes it back. Returns the length of
 * the path up to the end of that "..", or 0 if there is none. */
static size_t detour_length(const char *text, const char *end)
{
    int depth = 0;
    for (const char *next = text; next < end; next++) {
        const size_t length = name_length(next, end);
        depth += step_of(next, length);
        next += length;
        if (depth == 0)
            return (size_t)(next - text);
    }
    return 0;
}

static int make_parent(struct walk *walk, const struct sf_place *place)
{
    const struct sf_layers *layers = walk->layers;
    walk->directory = NO_FILE;
    if (!walk->makes)
        return 0;
    /* A lower layer's file gives way: its whiteout may come later in this layer. */
    if (place->file != NO_FILE && layers->tree->names.items[place->name].layer == layers->current)
        return sf_fail(ENOTDIR, "%.*s is not a directory", (int)place->length, place->text);
    if (place->length > UINT8_MAX)
        return sf_fail(ENAMETOOLONG, "a name has at most %d bytes", UINT8_MAX);
    const int err = sf_ext_tree_add_file(layers->tree, PARENT_MODE, &walk->directory);
    if (err)
        return err;
    /* As with mkdir, which is how umoci and tar make it. */
    const struct new_file *above = tree_file(layers->tree, place->directory);
    if (above->mode & S_ISGID) {
        tree_file(layers->tree, walk->directory)->mode |= S_ISGID;
        tree_file(layers->tree, walk->directory)->gid = above->gid;
    }
    return sf_layers_link(layers, place, walk->directory);
}

static int follow(struct walk *walk, const char *text, const char *end);

static int follow_symlink(struct walk *walk, uint32_t target)
{
    const struct dictionary *values = &walk->layers->tree->values;
    const char *text = dictionary_text(values, target);
    if (++walk->symlinks > MOST_SYMLINKS)
        return sf_fail(ELOOP, "its path goes through over %d symlinks", MOST_SYMLINKS);
    if (text[0] == '/')
        walk->directory = ROOT_FILE;
    return follow(walk, text, text + dictionary_length(values, target));
}

/* Goes down one name, or along a detour, whose length then replaces the name's. */
static int descend(struct walk *walk, const char *text, const char *end, size_t *length)
{
    const struct new_tree *tree = walk->layers->tree;
    const struct sf_place place = look_up(tree, walk->directory, text, *length);
    const struct new_file *file = place.file == NO_FILE ? NULL : tree_file(tree, place.file);
    if (file && S_ISLNK(file->mode))
        return follow_symlink(walk, file->target);
    if (file && S_ISDIR(file->mode)) {
        walk->directory = place.file;
        return 0;
    }
    const size_t detour = detour_length(text, end);
    if (!detour)
        return make_parent(walk, &place);
    *length = detour;
    return 0;
}

static int follow(struct walk *walk, const char *text, const char *end)
{
    const struct new_tree *tree = walk->layers->tree;
    int err = 0;
    while (!err && text < end && walk->directory != NO_FILE) {
        size_t length = name_length(text, end);
        const int step = step_of(text, length);
        if (step > 0)
            err = descend(walk, text, end, &length);
        else if (step < 0 && walk->directory != ROOT_FILE)
            walk->directory =
                tree_directory_of(tree, tree_file(tree, walk->directory)->directory.own_name);
        text += length + 1;
    }
    return err;
}

int sf_layers_locate(const struct sf_layers *layers, const char *path, bool make,
                     struct sf_place *place)
{
    const char *slash = strrchr(path, '/');
    const char *last = slash ? slash + 1 : path;
    struct walk walk = {layers, make, 0, ROOT_FILE};
    const int err = follow(&walk, path, last);
    *place = look_up(layers->tree, err ? NO_FILE : walk.directory, last, strlen(last));
    return err;
}

bool sf_layers_leads_to_directory(const struct sf_layers *layers, const char *path)
{
    struct walk walk = {layers, false, 0, ROOT_FILE};
    return follow(&walk, path, path + strlen(path)) == 0 && walk.directory != NO_FILE;
}

/* ---- Whiteouts ---- */

struct directories ARRAY_OF(uint32_t);

/* Removes a name of a lower layer. A directory of this layer goes on the list. */
static int hide(const struct sf_layers *layers, uint32_t number, struct directories *waiting)
{
    struct new_name *name = &layers->tree->names.items[number];
    if (name->layer != layers->current)
        name->file = NO_FILE;
    if (name->file == NO_FILE || !S_ISDIR(tree_file(layers->tree, name->file)->mode))
        return 0;
    const int err = array_reserve(waiting, 1);
    if (!err)
        waiting->items[waiting->count++] = name->file;
    return err;
}

static int hide_within(const struct sf_layers *layers, uint32_t directory,
                       struct directories *waiting)
{
    const struct new_tree *tree = layers->tree;
    struct new_file *file = tree_file(tree, directory);
    /* Otherwise a layer full of whiteouts could take quadratic time. */
    if (file->directory.cleared_in == layers->current)
        return 0;
    file->directory.cleared_in = layers->current;
    int err = 0;
    for (uint32_t name = file->directory.first_name; !err && name != NO_WORD;
         name = tree->names.items[name].next)
        err = hide(layers, name, waiting);
    return err;
}

static const char *first_whiteout(const char *path)
{
    for (const char *found = path; (found = strstr(found, WHITEOUT)); found++)
        if (found == path || found[-1] == '/')
            return found;
    return NULL;
}

bool sf_layers_is_whiteout(const char *path)
{
    return first_whiteout(path) != NULL;
}

int sf_layers_white_out(const struct sf_layers *layers, const char *path)
{
    /* AUFS keeps records of its own in directories such as .wh..wh.plnk. */
    if (strchr(first_whiteout(path), '/'))
        return 0;
    struct sf_place marker;
    int err = sf_layers_locate(layers, path, false, &marker);
    if (err || marker.directory == NO_FILE)
        return err;

    struct directories waiting = {0};
    const size_t prefix = sizeof WHITEOUT - 1;
    const struct sf_place hidden =
        look_up(layers->tree, marker.directory, marker.text + prefix, marker.length - prefix);
    if (strcmp(marker.text, OPAQUE) == 0)
        err = hide_within(layers, marker.directory, &waiting);
    else if (hidden.file != NO_FILE)
        err = hide(layers, hidden.name, &waiting);
    while (!err && waiting.count)
        err = hide_within(layers, waiting.items[--waiting.count], &waiting);
    free(waiting.items);
    return err;
}
