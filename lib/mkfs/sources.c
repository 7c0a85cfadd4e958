#include "mkfs/sources.h"

#include "base/number.h"
#include "container/container.h"

#include <stdlib.h>
#include <string.h>

/* Nobody wants a container image packed as a heap of blobs, unless they say so. */
static int check_not_bare(const struct sf_sources *sources, size_t index, unsigned signs)
{
    const char *path = sources->request->sources[index];
    const enum sf_bare_image choice = sources->request->bare_image;
    const char *prefix = sf_container_prefix(signs, sources->inputs[index]->is_directory);
    const bool is_standard = strcmp(path, "-") == 0;
    const char *name = is_standard ? "standard input" : path;
    const char *advice = is_standard ? "save it in a file and " : "";
    if (!prefix || choice == SF_BARE_IMAGE_PACK)
        return 0;
    if (is_standard)
        path = "FILE";
    if (choice == SF_BARE_IMAGE_WARN)
        return sf_copy_skip(sources->copy, "",
                            "%s is a container image, and is packed as plain files; for the files "
                            "inside it, %sname it %s%s",
                            name, advice, prefix, path);
    return sf_fail(EINVAL,
                   "%s is a container image; %sgive -d %s%s for the files inside it, or --plain "
                   "to pack it as it is",
                   name, advice, prefix, path);
}

static int open_input(struct sf_sources *sources, const char *name)
{
    struct sf_input **input = &sources->inputs[sources->count];
    struct stat info;
    /* A file that has such a name is meant, as it was before there were prefixes. */
    const bool is_image = sf_is_container_name(name) && lstat(name, &info) != 0;
    const int err = is_image
                        ? sf_container_open(name, sources->request->platform, sources->copy, input)
                        : sf_input_open(name, sources->copy, input);
    if (err)
        return err;
    sources->count++;
    sources->has_pipe |= (*input)->is_pipe;
    return (*input)->is_directory && sources->request->bare_image == SF_BARE_IMAGE_REFUSE
               ? check_not_bare(sources, sources->count - 1, sf_container_signs_at(name))
               : 0;
}

int sf_sources_open(struct sf_sources *sources, const struct sf_mkfs_request *request,
                    struct sf_copy *copy)
{
    *sources = (struct sf_sources){
        .request = request,
        .copy = copy,
        .rules = {.has_owner = request->owner, .drops_attributes = request->drops_attributes}};
    size_t count = 0, standard_inputs = 0, images = 0;
    for (; request->sources[count]; count++) {
        standard_inputs += strcmp(request->sources[count], "-") == 0;
        images += sf_is_container_name(request->sources[count]);
    }
    if (standard_inputs > 1)
        return sf_fail(EINVAL, "standard input can be only one of the sources");
    if (request->platform && !images)
        return sf_fail(EINVAL, "--platform chooses among container images, and no source is one");

    struct sf_layer_rules *rules = &sources->rules;
    int err = request->owner ? sf_parse_owner(request->owner, &rules->uid, &rules->gid) : 0;
    if (err)
        return sf_fail_at("--owner", err);
    err = request->devtable ? sf_devtable_load(request->devtable, &sources->devtable) : 0;
    if (!err && !(sources->inputs = calloc(count + 1, sizeof(struct sf_input *))))
        err = sf_fail_plain(ENOMEM);
    while (!err && sources->count < count)
        err = open_input(sources, request->sources[sources->count]);
    return err;
}

void sf_sources_close(struct sf_sources *sources)
{
    for (size_t i = 0; i < sources->count; i++)
        sources->inputs[i]->close(sources->inputs[i]);
    free(sources->inputs);
    sf_devtable_free(sources->devtable);
}

/* Once nothing can remove them, contents far beyond the volume's size need not be stored
 * to learn how much they take. */
static void limit_store(const struct sf_populator *populator)
{
    enum { TIMES_THE_VOLUME = 2, LEAST_BYTES = 64 << 20 };
    struct sf_contents_store *store = populator->store;
    const uint64_t bytes = populator->volume->bytes;
    if (bytes)
        store->most_blocks =
            store->blocks + (bytes + LEAST_BYTES) / store->block_size * TIMES_THE_VOLUME;
}

static int feed_input(const struct sf_sources *sources, size_t index,
                      struct sf_populator *populator)
{
    struct sf_input *input = sources->inputs[index];
    struct sf_layer_rules rules = sources->rules;
    populator->store->is_from_directory = input->is_directory;
    rules.is_of_container = input->has_whiteouts;
    rules.keeps_root = !input->has_whiteouts &&
                       (index > 0 || (sources->request->follows_mke2fs && input->is_directory));
    int err = 0;
    for (size_t layer = 0; layer < input->layers && !err; layer++) {
        if (index + 1 == sources->count && layer + 1 == input->layers)
            limit_store(populator);
        sf_populator_begin_layer(populator, &rules);
        err = input->feed(input, layer, &populator->sink);
    }
    return err || input->has_whiteouts ? err : check_not_bare(sources, index, populator->signs);
}

int sf_sources_feed(const struct sf_sources *sources, struct sf_populator *populator)
{
    int err = 0;
    for (size_t i = 0; i < sources->count && !err; i++)
        err = feed_input(sources, i, populator);
    if (err)
        return err;
    sf_populator_begin_layer(populator, &(struct sf_layer_rules){0});
    return sf_devtable_feed(sources->devtable, &populator->sink);
}
